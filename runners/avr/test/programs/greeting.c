/* Writes "Hello" to a display with no Arduino core, through the transport that one macro chooses. */

#include <avr/io.h>
#include <stdint.h>
#include <util/delay.h>

#ifdef ADDRESS
/* As in many small drivers, this sets TWSR, ignores the status, and does not wait for the stop. */
static void twi_step(uint8_t bits)
{
    TWCR = _BV(TWINT) | _BV(TWEN) | bits;
    loop_until_bit_is_set(TWCR, TWINT);
}

static void twi_write(uint8_t first, uint8_t second)
{
    const uint8_t bytes[] = {ADDRESS << 1, first, second};
    TWSR = 0;
    TWBR = 72;
    twi_step(_BV(TWSTA));
    for (uint8_t i = 0; i < sizeof bytes; i++) {
        TWDR = bytes[i];
        twi_step(0);
    }
    TWCR = _BV(TWINT) | _BV(TWEN) | _BV(TWSTO);
}
#endif

#if defined(PARALLEL)
/* RS, R/W, E and E2 are PB0 to PB3, and DB0 to DB7 are port D. */
static uint8_t enable = _BV(PB2);

static void begin(void)
{
    DDRB = 0x0F;
}

static void put(uint8_t rs, uint8_t byte)
{
    PORTB = rs;
    DDRD = PARALLEL;
    PORTD = byte & PARALLEL;
    PORTB |= enable;
    _delay_us(1);
    PORTB &= ~enable;
}

static uint8_t get(uint8_t rs)
{
#ifndef KEEP_DRIVING
    DDRD = 0;
#endif
    PORTB = rs | _BV(PB1);
    _delay_us(1);
    PORTB |= enable;
    _delay_us(1);
    const uint8_t byte = PIND;
    PORTB &= ~enable;
    _delay_us(1);
    return byte;
}

static void send(uint8_t rs, uint8_t byte)
{
    while (get(0) & 0x80) {
    }
    put(rs, byte);
}

#elif defined(NATIVE)
static void begin(void) {}

static void send(uint8_t rs, uint8_t byte)
{
    twi_write(rs ? 0x40 : 0x80, byte);
    _delay_ms(3);
}

#else
/* RS, E, the lowest data line and the backlight, as bits of an expander's port. */
#ifdef PCF8574
enum { RS = 0, E = 2, DB4 = 4, LIGHT = 3 };
#else
enum { RS = 1, E = 2, DB4 = 3, LIGHT = 7 };
#endif

static void set_port(uint8_t lines)
{
#if defined(PCF8574)
    twi_write(lines, lines);
#elif defined(GPIO_REGISTER)
    twi_write(GPIO_REGISTER, lines);
#else
    /* A 74HC595, with its latch on PB2. */
#ifdef SPI_MODE
    SPDR = lines;
    loop_until_bit_is_set(SPSR, SPIF);
#else
    for (uint8_t mask = 0x80; mask; mask >>= 1) {
        PORTB = lines & mask ? _BV(PB0) : 0;
        PORTB |= _BV(PB1);
    }
#endif
    PORTB |= _BV(PB2);
    _delay_us(1);
    PORTB &= ~_BV(PB2);
#endif
}

static void begin(void)
{
    DDRB = 0x2F;
#if defined(GPIO_REGISTER)
    twi_write(0, 0);
#elif defined(SPI_MODE)
    SPCR = _BV(SPE) | _BV(MSTR) | SPI_MODE;
#endif
}

static void put(uint8_t rs, uint8_t byte)
{
    const uint8_t lines = rs << RS | (byte >> 4) << DB4 | _BV(LIGHT);
    set_port(lines);
    set_port(lines | _BV(E));
    set_port(lines);
}

static void send(uint8_t rs, uint8_t byte)
{
    put(rs, byte);
    put(rs, byte << 4);
    _delay_ms(3);
}
#endif

static void greet(void)
{
#ifndef NATIVE
    for (uint8_t i = 0; i < 3; i++) {
        put(0, 0x30);
        _delay_ms(5);
    }
#endif
#if defined(PARALLEL) || defined(NATIVE)
    send(0, 0x38);
#else
    put(0, 0x20);
    _delay_us(60);
    send(0, 0x28);
#endif
    send(0, 0x0C);
    send(0, 0x06);
    send(0, 0x01);
    for (const char *text = "Hello"; *text; text++)
        send(1, *text);
}

int main(void)
{
    begin();
    greet();
#ifdef SECOND_CONTROLLER
    enable = _BV(PB3);
    greet();
    /* Reads the second letter back, and writes it again after the text. */
    send(0, 0x81);
    _delay_us(60);
    const uint8_t letter = get(1);
    send(0, 0x85);
    send(1, letter);
#endif
    for (;;) {
    }
}
