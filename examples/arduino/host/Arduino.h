// The part of Arduino's core that display libraries use, on a virtual clock.
#pragma once

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "Print.h"
#include "WString.h"
#include "avr/pgmspace.h"
#include "binary.h"

using boolean = bool;
using byte = uint8_t;
using word = uint16_t;

#define LOW 0
#define HIGH 1
#define INPUT 0
#define OUTPUT 1
#define INPUT_PULLUP 2
#define LSBFIRST 0
#define MSBFIRST 1

// As on an Uno.
enum : uint8_t { LED_BUILTIN = 13, A0, A1, A2, A3, A4, A5, SDA = A4, SCL = A5 };

#define _BV(n) (1 << (n))
#define bit(n) (1UL << (n))
#define bitRead(value, n) (((value) >> (n)) & 1)
#define bitSet(value, n) ((value) |= bit(n))
#define bitClear(value, n) ((value) &= ~bit(n))
#define bitWrite(value, n, level) ((level) ? bitSet(value, n) : bitClear(value, n))
#define lowByte(value) static_cast<uint8_t>(value)
#define highByte(value) static_cast<uint8_t>((value) >> 8)

// Templates, since macros of these names would break the standard headers.
template <class A, class B> auto min(A a, B b) { return a < b ? a : b; }
template <class A, class B> auto max(A a, B b) { return a > b ? a : b; }
template <class T, class L, class H> auto constrain(T value, L low, H high) { return min(max(value, low), high); }
long map(long value, long from_low, long from_high, long to_low, long to_high);

void pinMode(uint8_t pin, uint8_t mode);
void digitalWrite(uint8_t pin, uint8_t level);
int digitalRead(uint8_t pin);
void analogWrite(uint8_t pin, int duty);
int analogRead(uint8_t pin);
void shiftOut(uint8_t data_pin, uint8_t clock_pin, uint8_t order, uint8_t value);

void delay(unsigned long milliseconds);
void delayMicroseconds(unsigned int microseconds);
unsigned long millis();
unsigned long micros();
void yield();
inline void interrupts() {}
inline void noInterrupts() {}

// Prints to standard output, and takes no time.
class HardwareSerial : public Print {
public:
    static void begin(unsigned long) {}
    static int available() { return 0; }
    static int read() { return -1; }
    explicit operator bool() const { return true; }
    size_t write(uint8_t value) override { return fwrite(&value, 1, 1, stdout); }
    using Print::write;
};

inline HardwareSerial Serial;
