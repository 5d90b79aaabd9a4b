// The board under the stand-in headers: a virtual clock, and the wires to `lcdtrace device`, which is the display.
#pragma once

#include <cstdint>
#include <string>

namespace board {

uint64_t now_ns();

// Ends the program with an error if the sketch has run for too long.
void wait_ns(uint64_t duration);

// A level is '0', '1', or 'z' for a line that is not driven. A pin that is not wired to the display is ignored.
void set_pin(uint8_t pin, char level);
// The level that the display drives.
char answer_on(uint8_t pin);

// Sends a request to the display, at the present time.
void tell(const std::string &request);
std::string ask(const std::string &query);

} // namespace board
