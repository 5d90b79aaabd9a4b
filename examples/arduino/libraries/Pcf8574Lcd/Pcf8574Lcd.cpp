// Built with -DFORGET_CLEAR_WAIT, this has the most common bug of all.
#include "Pcf8574Lcd.h"

#include <Wire.h>

namespace {

// The expander's bits. The upper four are DB4 to DB7.
constexpr uint8_t RS = 0x01;
constexpr uint8_t E = 0x04;
constexpr uint8_t BACKLIGHT = 0x08;

constexpr uint8_t CLEAR_DISPLAY = 0x01;
constexpr uint8_t MOVE_RIGHT = 0x06;
constexpr uint8_t DISPLAY_ON = 0x0C;
constexpr uint8_t TWO_LINES = 0x28;
constexpr uint8_t SET_DDRAM_ADDRESS = 0x80;
constexpr uint8_t SECOND_LINE = 0x40;

} // namespace

void Pcf8574Lcd::begin()
{
    Wire.begin();

    // The datasheet's "initializing by instruction". The bus is so slow that the short waits need no delay.
    delay(50);
    strobe(0x30);
    delay(5);
    strobe(0x30);
    strobe(0x30);
    strobe(0x20);

    send(0, TWO_LINES);
    send(0, DISPLAY_ON);
    send(0, MOVE_RIGHT);
    clear();
}

void Pcf8574Lcd::clear()
{
    send(0, CLEAR_DISPLAY);
#ifndef FORGET_CLEAR_WAIT
    delayMicroseconds(2200);
#endif
}

void Pcf8574Lcd::setCursor(uint8_t column, uint8_t row)
{
    send(0, SET_DDRAM_ADDRESS | (row * SECOND_LINE + column));
}

size_t Pcf8574Lcd::write(uint8_t character)
{
    send(RS, character);
    return 1;
}

void Pcf8574Lcd::send(uint8_t rs, uint8_t value) const
{
    strobe(rs | (value & 0xF0));
    strobe(rs | (value << 4));
}

// Three bytes, because RS must settle before E rises.
void Pcf8574Lcd::strobe(uint8_t lines) const
{
    Wire.beginTransmission(address_);
    Wire.write(lines | BACKLIGHT);
    Wire.write(lines | BACKLIGHT | E);
    Wire.write(lines | BACKLIGHT);
    Wire.endTransmission();
}
