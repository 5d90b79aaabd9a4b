// A small driver for a two-line display on the common PCF8574 backpack.
#pragma once

#include <Arduino.h>

class Pcf8574Lcd : public Print {
public:
    explicit Pcf8574Lcd(uint8_t address) : address_(address) {}
    void begin();
    void clear();
    void setCursor(uint8_t column, uint8_t row);
    size_t write(uint8_t character) override;
    using Print::write;

private:
    void send(uint8_t rs, uint8_t value) const;
    void strobe(uint8_t lines) const;

    uint8_t address_;
};
