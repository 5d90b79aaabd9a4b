// The stand-in headers give what Arduino's do.
#include <Wire.h>
#include <assert.h>
#include <util/delay.h>

struct Paper : Print {
    String text;
    size_t write(uint8_t value) override
    {
        text += static_cast<char>(value);
        return 1;
    }
};

template <class... Arguments> String printed(Arguments... arguments)
{
    Paper paper;
    paper.print(arguments...);
    return paper.text;
}

const char GREETING[] PROGMEM = "hi";
const char *const MENU[] PROGMEM = {GREETING};

void setup()
{
    assert(printed(-42) == "-42");
    assert(printed(byte{65}) == "65");
    assert(printed('A') == "A");
    assert(printed(255, HEX) == "FF");
    assert(printed(-1, HEX) == "FFFFFFFF");
    assert(printed(5UL, BIN) == "101");
    assert(printed(3.14159) == "3.14");
    assert(printed(F("flash")) == "flash");
    assert(printed("T=" + String(255, HEX) + ' ' + 7) == "T=ff 7");
    assert(String("a,bc").substring(2) == "bc");
    assert(String("a,bc").indexOf(',') == 1);
    assert(B00101 == 5 && B11111111 == 255);
    assert(pgm_read_byte(GREETING + 1) == 'i');
    assert(pgm_read_word(&MENU[0]) == GREETING);

    pinMode(8, INPUT_PULLUP);
    const int button = digitalRead(8);
    _delay_us(100);
    assert(button == HIGH);
    assert(micros() == 101);

    Wire.beginTransmission(0x3F);
    const uint8_t status = Wire.endTransmission();
    assert(status == 2);

#ifdef WAIT_FOR_EVER
    while (digitalRead(8) == HIGH)
        delay(1);
#endif
}

void loop() {}
