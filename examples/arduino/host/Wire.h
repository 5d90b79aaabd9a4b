// Arduino's I2C master. `lcdtrace device` draws the bus, and answers on it.
#pragma once

#include "Arduino.h"

// As on an AVR, a transmission drops whatever does not fit.
#define BUFFER_LENGTH 32

class TwoWire : public Print {
public:
    static void begin() {}
    static void begin(int /* sda */, int /* scl */) {}
    static void end() {}
    void setClock(uint32_t hertz);

    void beginTransmission(uint8_t address);
    size_t write(uint8_t value) override;
    size_t write(int value) { return write(static_cast<uint8_t>(value)); }
    size_t write(unsigned value) { return write(static_cast<uint8_t>(value)); }
    size_t write(long value) { return write(static_cast<uint8_t>(value)); }
    size_t write(unsigned long value) { return write(static_cast<uint8_t>(value)); }
    using Print::write;
    // Returns 0, or 2 if nothing acknowledges the address.
    uint8_t endTransmission(bool stop = true);

    uint8_t requestFrom(uint8_t address, size_t count, bool stop = true);
    int available() const { return received_ - taken_; }
    int peek() const { return available() > 0 ? answers_[taken_] : -1; }
    int read();

private:
    void wait_bits(double count) const;
    bool send_byte(uint8_t value) const;
    bool send_start(uint8_t address, bool reading);
    void send_stop();

    uint32_t hertz_ = 100000;
    uint8_t address_ = 0;
    uint8_t queue_[BUFFER_LENGTH] = {};
    size_t queued_ = 0;
    uint8_t answers_[BUFFER_LENGTH] = {};
    int received_ = 0;
    int taken_ = 0;
    bool is_open_ = false;
};

inline TwoWire Wire;
