// A 16x2 display on a PCF8574 backpack.
#include <Pcf8574Lcd.h>

Pcf8574Lcd lcd(0x27);

void setup()
{
    lcd.begin();
    lcd.print(F("Booting"));
    delay(500);
    lcd.clear();
    lcd.print("Ready");
}

void loop()
{
    lcd.setCursor(0, 1);
    lcd.print("Up for ");
    lcd.print(millis() / 1000);
    lcd.print(" s");
    delay(1000);
}
