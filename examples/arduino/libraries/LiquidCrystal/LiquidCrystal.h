// A small 4-bit driver. It has the name and calls of Arduino's library, so that either builds with the sketch.
#pragma once

#include <Arduino.h>

class LiquidCrystal : public Print {
public:
    LiquidCrystal(uint8_t rs, uint8_t e, uint8_t db4, uint8_t db5, uint8_t db6, uint8_t db7);
    void begin(uint8_t columns, uint8_t rows);
    void clear();
    void setCursor(uint8_t column, uint8_t row);
    size_t write(uint8_t character) override;
    using Print::write;

private:
    void send(uint8_t rs_level, uint8_t value);
    void strobe(uint8_t nibble);

    uint8_t rs_;
    uint8_t e_;
    uint8_t data_[4];
};
