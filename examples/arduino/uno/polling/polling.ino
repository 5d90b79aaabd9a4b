// A driver that never waits after an instruction, but polls the busy flag: on pins, or with -DBACKPACK through a
// PCF8574. Built with -DFORGET_CLEAR_WAIT, it reads the flag and ignores it.
#include <Wire.h>

enum : uint8_t { RS = 0x01, RW = 0x02, E = 0x04, BACKLIGHT = 0x08, BF = 0x80 };

#ifdef BACKPACK
void put(uint8_t lines)
{
    Wire.beginTransmission(0x27);
    Wire.write(lines | BACKLIGHT);
    Wire.endTransmission();
}

bool read_bf()
{
    Wire.requestFrom(0x27, 1);
    return Wire.read() & BF;
}
#else
// The pin for each of the backpack's bits: RS, R/W, E, the backlight, and DB4 to DB7.
const uint8_t PINS[] = {12, 10, 11, 13, 5, 4, 3, 2};

// The data lines are driven only while the display leaves them alone.
void put(uint8_t lines)
{
    for (uint8_t i = 0; i < 8; i++) {
        pinMode(PINS[i], i >= 4 && (lines & RW) ? INPUT : OUTPUT);
        digitalWrite(PINS[i], bitRead(lines, i));
    }
}

bool read_bf()
{
    return digitalRead(PINS[7]);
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
#ifdef FORGET_CLEAR_WAIT
    is_busy();
#else
    while (is_busy())
        yield();
#endif
    strobe(rs | (value & 0xF0));
    strobe(rs | (value << 4));
}

void setup()
{
#ifdef BACKPACK
    Wire.begin();
#endif
    put(0);
    delay(50);
    const uint8_t wake_ups[] = {0x30, 0x30, 0x30, 0x20};
    for (uint8_t nibble : wake_ups) {
        strobe(nibble);
        delay(5);
    }
    const uint8_t instructions[] = {0x28, 0x0C, 0x06, 0x01};
    for (uint8_t instruction : instructions)
        send(0, instruction);
    for (const char *text = "Polled"; *text; text++)
        send(RS, *text);
}

void loop() {}
