/* A 20x2 display on an ATmega328P: RS on PB0, E on PB1, DB4-7 on PD4-7, R/W tied low.
 * Built with -DFORGET_CLEAR_WAIT, it has the most common bug of all. */

#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>
#include <stdint.h>
#include <util/delay.h>

#include <avr_mcu_section.h>

/* simavr reads these from the ELF file, and records the pins they name. */
AVR_MCU(F_CPU, "atmega328p");
AVR_MCU_VCD_FILE("boot.vcd", 1000);
AVR_MCU_VCD_PORT_PIN('B', 0, "RS");
AVR_MCU_VCD_PORT_PIN('B', 1, "E");
AVR_MCU_VCD_PORT_PIN('D', 4, "DB4");
AVR_MCU_VCD_PORT_PIN('D', 5, "DB5");
AVR_MCU_VCD_PORT_PIN('D', 6, "DB6");
AVR_MCU_VCD_PORT_PIN('D', 7, "DB7");

enum { RS = _BV(PB0), E = _BV(PB1), DATA = 0xF0 };

static void write_nibble(uint8_t high_nibble)
{
    PORTD = (uint8_t)((PORTD & ~DATA) | (high_nibble & DATA));
    _delay_us(1);
    PORTB |= E;
    _delay_us(1);
    PORTB &= (uint8_t)~E;
    _delay_us(1);
}

static void write_byte(uint8_t rs, uint8_t byte)
{
    PORTB = (uint8_t)((PORTB & ~RS) | rs);
    write_nibble(byte);
    write_nibble((uint8_t)(byte << 4));
    _delay_us(60);
}

static void command(uint8_t byte)
{
    write_byte(0, byte);
}

static void print(const char *text)
{
    while (*text)
        write_byte(RS, (uint8_t)*text++);
}

static void clear(void)
{
    command(0x01);
#ifndef FORGET_CLEAR_WAIT
    _delay_us(2200);
#endif
}

static void init(void)
{
    DDRB |= RS | E;
    DDRD |= DATA;
    _delay_ms(40);
    write_nibble(0x30);
    _delay_ms(5);
    write_nibble(0x30);
    _delay_us(200);
    write_nibble(0x30);
    _delay_us(200);
    write_nibble(0x20);
    _delay_us(60);
    command(0x28);
    command(0x0C);
    command(0x06);
    clear();
}

int main(void)
{
    init();
    print("Booting");
    _delay_ms(30);
    clear();
    print("Ready");
    command(0xC0);
    print("ATmega328P, simavr");

    /* simavr writes its trace out once a millisecond, and exits on a sleep that nothing can end. */
    _delay_ms(2);
    cli();
    sleep_mode();
    return 0;
}
