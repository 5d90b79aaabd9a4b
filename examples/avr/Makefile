# `make` builds the firmware, runs it under simavr and gates the trace. `make DEFINES=-DFORGET_CLEAR_WAIT` fails.
LCDTRACE ?= lcdtrace
SIMAVR_INCLUDE ?= /usr/include/simavr/avr

CFLAGS = -mmcu=atmega328p -DF_CPU=16000000UL -Os -Wall -Wextra -Werror -isystem $(SIMAVR_INCLUDE)
# Moves simavr's description of the pins out of the flash image.
LDFLAGS = -Wl,--undefined=_mmcu,--section-start=.mmcu=0x910000

.PHONY: test trace
test: trace
	$(LCDTRACE) test

trace:
	mkdir -p build
	avr-gcc $(CFLAGS) $(DEFINES) firmware.c $(LDFLAGS) -o build/firmware.elf
	cd build && rm -f boot.vcd && simavr firmware.elf
