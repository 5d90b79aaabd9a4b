// Built with -DFORGET_CLEAR_WAIT, this has the most common bug of all.
#include "LiquidCrystal.h"

namespace {

constexpr uint8_t CLEAR_DISPLAY = 0x01;
constexpr uint8_t MOVE_RIGHT = 0x06;
constexpr uint8_t DISPLAY_ON = 0x0C;
constexpr uint8_t ONE_LINE = 0x20;
constexpr uint8_t TWO_LINES = 0x28;
constexpr uint8_t SET_DDRAM_ADDRESS = 0x80;
constexpr uint8_t SECOND_LINE = 0x40;

} // namespace

LiquidCrystal::LiquidCrystal(uint8_t rs, uint8_t e, uint8_t db4, uint8_t db5, uint8_t db6, uint8_t db7)
    : rs_(rs), e_(e), data_{db4, db5, db6, db7}
{
}

void LiquidCrystal::begin(uint8_t /* columns */, uint8_t rows)
{
    pinMode(rs_, OUTPUT);
    pinMode(e_, OUTPUT);
    for (uint8_t pin : data_)
        pinMode(pin, OUTPUT);

    // The datasheet's "initializing by instruction".
    delay(50);
    strobe(0x3);
    delay(5);
    strobe(0x3);
    delayMicroseconds(200);
    strobe(0x3);
    strobe(0x2);

    send(LOW, rows > 1 ? TWO_LINES : ONE_LINE);
    send(LOW, DISPLAY_ON);
    send(LOW, MOVE_RIGHT);
    clear();
}

void LiquidCrystal::clear()
{
    send(LOW, CLEAR_DISPLAY);
#ifndef FORGET_CLEAR_WAIT
    delayMicroseconds(2200);
#endif
}

void LiquidCrystal::setCursor(uint8_t column, uint8_t row)
{
    send(LOW, SET_DDRAM_ADDRESS | (row * SECOND_LINE + column));
}

size_t LiquidCrystal::write(uint8_t character)
{
    send(HIGH, character);
    return 1;
}

void LiquidCrystal::send(uint8_t rs_level, uint8_t value)
{
    digitalWrite(rs_, rs_level);
    strobe(value >> 4);
    strobe(value & 0x0F);
}

void LiquidCrystal::strobe(uint8_t nibble)
{
    for (int i = 0; i < 4; i++)
        digitalWrite(data_[i], bitRead(nibble, i));
    digitalWrite(e_, HIGH);
    delayMicroseconds(1);
    digitalWrite(e_, LOW);
    delayMicroseconds(60);
}
