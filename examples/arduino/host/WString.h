// The basics of Arduino's String, and F().
#pragma once

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string>

#define BIN 2
#define OCT 8
#define DEC 10
#define HEX 16

class __FlashStringHelper;
#define F(text) reinterpret_cast<const __FlashStringHelper *>(text)

class String {
public:
    // cppcheck-suppress noExplicitConstructor ; sketches rely on the conversion
    String(const char *text = "") : text_(text) {}
    // cppcheck-suppress noExplicitConstructor
    String(const __FlashStringHelper *text) : text_(reinterpret_cast<const char *>(text)) {}
    explicit String(char character) : text_(1, character) {}
    explicit String(int number, int base = DEC) : String(long{number}, base) {}
    explicit String(unsigned number, int base = DEC) : text_(digits(number, base)) {}
    // A long has 32 bits on a board, and only a decimal has a sign.
    explicit String(unsigned long number, int base = DEC) : text_(digits(number, base)) {}
    explicit String(long number, int base = DEC)
        : text_(base == DEC ? std::to_string(static_cast<int32_t>(number)) : digits(number, base))
    {
    }
    // Arduino leaves room for a digit and the point, even if there are no decimals.
    explicit String(double number, int decimals = 2)
    {
        char buffer[64];
        snprintf(buffer, sizeof buffer, "%*.*f", decimals + 2, decimals, number);
        text_ = buffer;
    }

    const char *c_str() const { return text_.c_str(); }
    unsigned length() const { return text_.size(); }
    char charAt(unsigned index) const { return index < length() ? text_[index] : '\0'; }
    char operator[](unsigned index) const { return charAt(index); }
    long toInt() const { return atol(c_str()); }
    bool operator==(const String &other) const { return text_ == other.text_; }
    bool operator!=(const String &other) const { return text_ != other.text_; }

    template <class T> int indexOf(const T &part, unsigned from = 0) const
    {
        const size_t index = text_.find(String(part).text_, from);
        return index == std::string::npos ? -1 : static_cast<int>(index);
    }

    String substring(unsigned from, unsigned to = ~0U) const
    {
        return from < length() ? text_.substr(from, to - from).c_str() : "";
    }

    template <class T> String &operator+=(const T &tail)
    {
        text_ += String(tail).text_;
        return *this;
    }

    template <class T> friend String operator+(String head, const T &tail) { return head += tail; }

private:
    // Lower case, as Arduino's String has it. Print has upper case.
    static std::string digits(uint32_t number, int base)
    {
        const unsigned radix = base >= 2 && base <= 36 ? base : DEC;
        const std::string leading = number >= radix ? digits(number / radix, base) : "";
        return leading + "0123456789abcdefghijklmnopqrstuvwxyz"[number % radix];
    }

    std::string text_;
};
