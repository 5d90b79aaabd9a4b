/* Pulses E, which is PB0, and then runs the function that SCENARIO names. Results are printed on the UART. */

#include <avr/eeprom.h>
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/power.h>
#include <avr/sleep.h>
#include <avr/wdt.h>
#include <stdlib.h>
#include <util/delay.h>

static volatile uint16_t interrupt_count;

ISR(TIMER0_OVF_vect)
{
    interrupt_count++;
}
ISR(ADC_vect, ISR_ALIASOF(TIMER0_OVF_vect));
EMPTY_INTERRUPT(WDT_vect);

static void print(const char *text)
{
    while (*text) {
        loop_until_bit_is_set(UCSR0A, UDRE0);
        UDR0 = *text++;
    }
}

static void print_number(uint16_t number)
{
    char digits[6];
    print(utoa(number, digits, 10));
    print(" ");
}

/* E is high for the two cycles of CBI. */
static void pulse(void)
{
    __asm__ volatile("sbi %0, 0\n cbi %0, 0" ::"I"(_SFR_IO_ADDR(PORTB)));
}

void text(void)
{
    print("21 °C\r\n\033[2J");
}

void inputs(void)
{
    for (uint8_t channel = 0; channel < 2; channel++) {
        ADMUX = _BV(REFS0) | channel;
        ADCSRA = _BV(ADEN) | _BV(ADSC) | _BV(ADIF) | 7;
        loop_until_bit_is_set(ADCSRA, ADIF);
        print_number(ADC);
    }
    PORTD = 0xC0;
    _delay_us(1);
    /* Pins 4 to 7 are worth 1, 2, 4 and 8. */
    print_number(PIND >> 4);
}

void free_running_adc(void)
{
    ADCSRA = _BV(ADEN) | _BV(ADSC) | _BV(ADATE) | _BV(ADIE) | 7;
    sei();
    while (interrupt_count < 100) {
    }
    print("done");
}

void watchdog_reset(void)
{
    const uint8_t boots = eeprom_read_byte(0) + 1;
    print_number(boots);
    print_number(MCUSR);
    eeprom_write_byte(0, boots);
    if (boots == 0) {
        wdt_enable(WDTO_8S);
        wdt_enable(WDTO_15MS);
    }
}

void sleeps(void)
{
    TCCR0B = 3;
    TIMSK0 = _BV(TOIE0);
    sei();
    for (uint8_t i = 0; i < 5; i++)
        sleep_mode();
    WDTCSR = _BV(WDCE) | _BV(WDE);
    WDTCSR = _BV(WDIE) | WDTO_2S;
    set_sleep_mode(SLEEP_MODE_PWR_DOWN);
    sleep_mode();
    pulse();
    print_number(interrupt_count);
    WDTCSR = 0;
    sleep_mode();
    print("woke with no cause");
}

void slow_clock(void)
{
    clock_prescale_set(clock_div_8);
    pulse();
}

void crash(void)
{
    SP = 0xFFF0;
    ((void (*)(void))0x3000)();
}

int main(void)
{
    DDRB = _BV(PB0);
    pulse();
    UCSR0B = _BV(TXEN0);
    UCSR0A = _BV(U2X0);
    SCENARIO();
    for (;;) {
    }
}
