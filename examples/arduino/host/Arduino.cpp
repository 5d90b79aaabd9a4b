#include "Arduino.h"

#include "board.h"

namespace {

struct Pin {
    bool is_output;
    // On an input, this turns the pull-up on.
    bool is_high;
};

Pin pins[256];

void record_pin(uint8_t pin)
{
    const char low = pins[pin].is_output ? '0' : 'z';
    board::set_pin(pin, pins[pin].is_high ? '1' : low);
}

} // namespace

void pinMode(uint8_t pin, uint8_t mode)
{
    board::wait_ns(PIN_NS);
    if (mode != OUTPUT)
        pins[pin].is_high = mode == INPUT_PULLUP;
    pins[pin].is_output = mode == OUTPUT;
    record_pin(pin);
}

void digitalWrite(uint8_t pin, uint8_t level)
{
    board::wait_ns(PIN_NS);
    pins[pin].is_high = level != LOW;
    record_pin(pin);
}

int digitalRead(uint8_t pin)
{
    board::wait_ns(PIN_NS);
    const char answer = pins[pin].is_output ? 'z' : board::answer_on(pin);
    return answer == 'z' ? pins[pin].is_high : answer == '1';
}

// A dimmed backlight is recorded as on.
void analogWrite(uint8_t pin, int duty)
{
    pinMode(pin, OUTPUT);
    digitalWrite(pin, duty > 0);
}

// Full scale is "no key pressed" on a keypad shield.
int analogRead(uint8_t)
{
    board::wait_ns(PIN_NS);
    return 1023;
}

void shiftOut(uint8_t data_pin, uint8_t clock_pin, uint8_t order, uint8_t value)
{
    for (int i = 0; i < 8; i++) {
        digitalWrite(data_pin, bitRead(value, order == LSBFIRST ? i : 7 - i));
        digitalWrite(clock_pin, HIGH);
        digitalWrite(clock_pin, LOW);
    }
}

void delay(unsigned long milliseconds)
{
    board::wait_ns(uint64_t{milliseconds} * 1000000);
}

void delayMicroseconds(unsigned int microseconds)
{
    board::wait_ns(uint64_t{microseconds} * 1000);
}

// Reading the clock moves it, or a loop that watches the clock would never end.
unsigned long micros()
{
    board::wait_ns(PIN_NS);
    return board::now_ns() / 1000;
}

unsigned long millis()
{
    return micros() / 1000;
}

void yield()
{
    board::wait_ns(PIN_NS);
}

long map(long value, long from_low, long from_high, long to_low, long to_high)
{
    return to_low + (value - from_low) * (to_high - to_low) / (from_high - from_low);
}
