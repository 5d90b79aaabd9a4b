// A 16x2 display with R/W tied low. The Makefile names the same pins.
#include <LiquidCrystal.h>

LiquidCrystal lcd(12, 11, 5, 4, 3, 2);

void setup()
{
    lcd.begin(16, 2);
    lcd.print(F("Booting"));
    delay(500);
    lcd.clear();
    lcd.print("Ready");
}

void loop()
{
    lcd.setCursor(0, 1);
    lcd.print(21.5, 1);
    lcd.print(" C");
    delay(1000);
}
