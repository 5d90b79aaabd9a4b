// Prints numbers in every format. The stand-in core must show what Arduino's own core shows on an Uno.
// A double has fewer digits on an Uno, so these are numbers for which that makes no difference.
#include <LiquidCrystal.h>

LiquidCrystal lcd(12, 11, 5, 4, 3, 2);

template <class... Arguments> void show(Arguments... arguments)
{
    lcd.clear();
    lcd.print(arguments...);
    Serial.println(arguments...);
}

void setup()
{
    Serial.begin(115200);
    lcd.begin(16, 2);
    const int bases[] = {BIN, OCT, DEC, HEX, 36, 1};
    for (int base : bases) {
        show(byte{200}, base);
        show(-42, base);
        show(-100000L, base);
        show(0UL - 1, base);
    }
    show(65, 0);
    const double numbers[] = {0, 0.5, 2.5, 0.25, -0.375, -0.001953125, 1.999, 21.5, 1e6, 5e9, -5e9, INFINITY, NAN};
    for (double number : numbers) {
        show(number);
        show(number, 0);
        show(number, 1);
    }
    show(String(7.0, 0));
    show(String(-3.14159, 3));
    show(String(255, HEX));
    show(String(-100000L, HEX));
}

void loop() {}
