# For boards that lcdtrace-avr cannot run. For an Uno or a Nano, see uno/.
# `make` builds the sketch for this computer, runs it and gates the trace. `make DEFINES=-DFORGET_CLEAR_WAIT` fails.
# `make LIBRARY=path SKETCH=path` builds your own, and `make update` writes the snapshot.
LCDTRACE ?= lcdtrace
SKETCH = uno/parallel/parallel.ino
# One or more folders, each with its sources at the top or under src/.
LIBRARY = libraries/LiquidCrystal
# A display on I2C, such as pcf8574@0x27. No other address is acknowledged.
I2C =
# The number of the pin that each of the display's lines is wired to.
PINS = $(if $(I2C),,rs=12,e=11,db4=5,db5=4,db6=3,db7=2)
# What a pin call or a look at the clock takes.
PIN_NS = 500
# How long loop() is repeated for. It always runs once.
LOOP_MS = 100

ifeq ($(filter-out libraries/%,$(LIBRARY)),)
WARNINGS = -Wall -Wextra -Werror
else
# The Arduino IDE is as lenient, and libraries rely on it.
WARNINGS = -fpermissive
endif

FOLDERS = $(foreach folder,$(LIBRARY),$(or $(wildcard $(folder)/src),$(wildcard $(folder)),$(error no folder $(folder))))
SOURCES = $(wildcard host/*.cpp $(foreach folder,$(FOLDERS),$(folder)/*.cpp $(folder)/utility/*.cpp))
SETTINGS = -DARDUINO=10819 -DPIN_NS=$(PIN_NS) -DLOOP_MS=$(LOOP_MS)

.PHONY: test update trace
test: trace
	$(LCDTRACE) test

update: trace
	$(LCDTRACE) test --update

trace:
	mkdir -p build
	rm -f build/sketch.vcd
	$(CXX) -std=gnu++17 $(WARNINGS) $(SETTINGS) $(DEFINES) -Ihost $(addprefix -I,$(FOLDERS)) -include Arduino.h \
		$(SOURCES) -x c++ $(SKETCH) -o build/sketch
	LCDTRACE="$(LCDTRACE)" PINS="$(PINS)" I2C="$(I2C)" build/sketch build/sketch.vcd
