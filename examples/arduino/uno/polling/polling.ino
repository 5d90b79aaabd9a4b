// A driver that never waits after an instruction, but polls BF: on pins, or with -DBACKPACK through a PCF8574.
#include <Wire.h>

enum : uint8_t { RS = 0x01, RW = 0x02, E = 0x04, BF = 0x80 };

#ifdef BACKPACK
void put(uint8_t lines)
{
    Wire.beginTransmission(0x27);
    Wire.write(lines);
    Wire.endTransmission();
}

bool read_bf()
{
    Wire.requestFrom(0x27, 1);
    return Wire.read() & BF;
}
#else
// Pin n is the backpack's bit n. The data lines are driven only while the display leaves them alone.
void put(uint8_t lines)
{
    for (uint8_t pin = 0; pin < 8; pin++) {
        pinMode(pin, pin >= 4 && (lines & RW) ? INPUT_PULLUP : OUTPUT);
        digitalWrite(pin, bitRead(lines, pin));
    }
}

bool read_bf()
{
    return digitalRead(7);
}
#endif

void strobe(uint8_t lines)
{
    put(lines);
    put(lines | E);
    put(lines);
}

bool is_busy()
{
    const uint8_t status = 0xF0 | RW;
    put(status);
    put(status | E);
    const bool busy = read_bf();
    put(status);
    strobe(status);
    return busy;
}

void send(uint8_t rs, uint8_t value)
{
    while (is_busy())
        yield();
    strobe(rs | (value & 0xF0));
    strobe(rs | (value << 4));
}

void setup()
{
    put(0);
    while (millis() < 50)
        yield();
    for (uint8_t wake_up : {0x30, 0x30, 0x30, 0x20}) {
        strobe(wake_up);
        delay(5);
    }
    for (uint8_t instruction : {0x28, 0x0C, 0x06, 0x01})
        send(0, instruction);
    for (char character : std::string("Polled"))
        send(RS, character);
}

void loop() {}
