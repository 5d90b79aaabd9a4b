// Arduino's Print: a library supplies write(), and gets print() for text and numbers.
#pragma once

#include <cctype>
#include <cmath>
#include <cstring>

#include "WString.h"

class Print {
public:
    virtual ~Print() = default;
    virtual void flush() {}
    virtual size_t write(uint8_t value) = 0;

    virtual size_t write(const uint8_t *values, size_t count)
    {
        size_t written = 0;
        while (written < count && write(values[written]))
            written++;
        return written;
    }

    size_t write(const char *text, size_t count) { return write(reinterpret_cast<const uint8_t *>(text), count); }
    size_t write(const char *text) { return text ? write(text, strlen(text)) : 0; }

    size_t print(const char *text) { return write(text); }
    size_t print(const __FlashStringHelper *text) { return print(String(text)); }
    size_t print(const String &text) { return write(text.c_str(), text.length()); }
    size_t print(char character) { return write(static_cast<uint8_t>(character)); }
    size_t print(int number, int base = DEC) { return print_integer(number, base); }
    size_t print(unsigned number, int base = DEC) { return print_integer(number, base); }
    size_t print(long number, int base = DEC) { return print_integer(number, base); }
    size_t print(unsigned long number, int base = DEC) { return print_integer(number, base); }

    // Unlike printf, Arduino rounds a half away from zero, and gives up on a number that does not fit in 32 bits.
    size_t print(double number, int decimals = 2)
    {
        if (std::isnan(number))
            return print("nan");
        if (std::fabs(number) > LARGEST_PRINTED)
            return print(std::isinf(number) ? "inf" : "ovf");
        double half_of_last_digit = 0.5;
        for (int i = 0; i < decimals; i++)
            half_of_last_digit /= 10;
        double whole = 0;
        double rest = std::modf(std::fabs(number) + half_of_last_digit, &whole);
        String text = String(number < 0 ? "-" : "") + static_cast<unsigned long>(whole) + (decimals > 0 ? "." : "");
        for (int i = 0; i < decimals; i++) {
            rest = std::modf(rest * 10, &whole);
            text += static_cast<int>(whole);
        }
        return print(text);
    }

    size_t println() { return write("\r\n"); }

    template <class... Arguments> size_t println(const Arguments &...arguments)
    {
        const size_t written = print(arguments...);
        return written + println();
    }

private:
    // The largest float below 2 to the power of 32.
    static constexpr double LARGEST_PRINTED = 4294967040.0;

    // Base 0 sends the number as one character.
    template <class Integer> size_t print_integer(Integer number, int base)
    {
        if (base == 0)
            return write(static_cast<uint8_t>(number));
        const String digits(number, base);
        size_t written = 0;
        for (unsigned i = 0; i < digits.length(); i++)
            written += print(static_cast<char>(toupper(digits[i])));
        return written;
    }
};
