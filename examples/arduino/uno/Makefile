# `make` builds each sketch for an Uno, runs it with lcdtrace-avr and gates the traces. `make update` writes the
# snapshots, and `make DEFINES=-DFORGET_CLEAR_WAIT` fails. It needs Debian's arduino-core-avr and arduino-builder.
LCDTRACE ?= lcdtrace
LCDTRACE_AVR ?= lcdtrace-avr
# The folder that holds the libraries, such as ~/Arduino/libraries.
LIBRARIES = ../libraries

# Each sketch's folder, and how its display is wired.
SKETCHES = parallel backpack polling
parallel: WIRING = --pins rs=12,e=11,db4=5,db5=4,db6=3,db7=2
backpack: WIRING = --i2c pcf8574@0x27
polling: WIRING = --pins rs=12,rw=10,e=11,db4=5,db5=4,db6=3,db7=2

# Debian's core needs DECIMAL_DIG, which its avr-gcc lacks.
BUILDER = arduino-builder -quiet -fqbn arduino:avr:uno -tools /usr/bin \
	-hardware /usr/share/arduino/hardware -hardware /usr/share/arduino-builder -libraries $(LIBRARIES) \
	-prefs 'compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__ $(DEFINES)'

.PHONY: test update $(SKETCHES)
test: $(SKETCHES)
	$(LCDTRACE) test

update: $(SKETCHES)
	$(LCDTRACE) test --update

$(SKETCHES):
	mkdir -p build/$@
	$(BUILDER) -build-path "$(CURDIR)/build/$@" $@/$@.ino
	$(LCDTRACE_AVR) build/$@/$@.ino.hex $(WIRING) --for 1s -o build/$@.vcd
