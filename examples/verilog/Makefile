# `make` simulates the driver under Icarus and gates the trace. `make DEFINES=-DFORGET_CLEAR_WAIT` fails.
LCDTRACE ?= lcdtrace

.PHONY: test trace
test: trace
	$(LCDTRACE) test

trace:
	mkdir -p build
	iverilog -Wall $(DEFINES) -o build/testbench testbench.v lcd_driver.v
	rm -f build/boot.vcd && vvp -n build/testbench
