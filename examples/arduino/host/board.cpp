// Runs the sketch on the virtual clock, with `lcdtrace device` as its display.
#include "board.h"

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <iostream>
#include <map>
#include <sstream>
#include <unistd.h>
#include <vector>

void setup();
void loop();

namespace {

// No display takes a minute to set up, so a sketch that does is waiting for something that will not come.
constexpr uint64_t PATIENCE_NS = 60000000000;
constexpr uint64_t LOOP_NS = uint64_t{LOOP_MS} * 1000000;
// A `while (true);` never moves the virtual clock, so only the real one can end it.
constexpr unsigned PATIENCE_REAL_SECONDS = 60;

uint64_t clock_ns = 0;

[[noreturn]] void fail(const std::string &message)
{
    fprintf(stderr, "error: %s\n", message.c_str());
    exit(EXIT_FAILURE);
}

std::string setting(const char *name)
{
    const char *value = getenv(name);
    return value ? value : "";
}

// Reads a list such as rs=12,e=11.
std::map<int, std::string> parse_pins(const std::string &list)
{
    std::map<int, std::string> lines;
    std::istringstream pairs(list);
    for (std::string pair; std::getline(pairs, pair, ',');) {
        std::istringstream parts(pair);
        std::string line;
        int pin = 0;
        if (!(std::getline(parts, line, '=') >> pin) || !parts.eof() || !lines.emplace(pin, line).second)
            fail("PINS: `" + pair + "` should be a line and a pin number of its own, as in rs=12");
    }
    return lines;
}

struct Device {
    // The display's name for each pin that is wired to it.
    std::map<int, std::string> lines = parse_pins(setting("PINS"));
    FILE *requests;
    FILE *replies;

    Device()
    {
        int to_device[2], from_device[2];
        if (pipe(to_device) != 0 || pipe(from_device) != 0)
            fail("cannot make a pipe");
        if (fork() == 0) {
            dup2(to_device[0], STDIN_FILENO);
            dup2(from_device[1], STDOUT_FILENO);
            close(to_device[1]);
            become_device();
        }
        close(to_device[0]);
        close(from_device[1]);
        requests = fdopen(to_device[1], "w");
        replies = fdopen(from_device[0], "r");
        // If the device ends, the next query reports it.
        std::signal(SIGPIPE, SIG_IGN);
        for (const auto &[pin, line] : lines)
            fprintf(requests, "0 pin %s=z\n", line.c_str());
    }

    [[noreturn]] void become_device() const
    {
        std::vector<std::string> words = {getenv("LCDTRACE") ? setting("LCDTRACE") : "lcdtrace", "device"};
        for (const auto &[pin, line] : lines)
            words.push_back("--pins=" + line);
        if (!setting("I2C").empty())
            words.push_back("--i2c=" + setting("I2C"));
        std::vector<char *> arguments(words.size() + 1);
        for (size_t i = 0; i < words.size(); i++)
            arguments[i] = words[i].data();
        execvp(arguments[0], arguments.data());
        fprintf(stderr, "error: cannot run %s: install lcdtrace, or set LCDTRACE to where it is\n", arguments[0]);
        _exit(EXIT_FAILURE);
    }
};

// Started on first use, since a library's constructor may move pins before main() starts.
const Device &device()
{
    static const Device instance;
    return instance;
}

void give_up(int)
{
    static const char message[] = "error: the sketch is still running after a minute: is it in an endless loop?\n";
    [[maybe_unused]] const auto written = write(STDERR_FILENO, message, sizeof message - 1);
    _exit(EXIT_FAILURE);
}

} // namespace

uint64_t board::now_ns()
{
    return clock_ns;
}

void board::wait_ns(uint64_t duration)
{
    clock_ns += duration;
    if (clock_ns > PATIENCE_NS + LOOP_NS)
        give_up(0);
}

void board::set_pin(uint8_t pin, char level)
{
    if (device().lines.count(pin))
        tell("pin " + device().lines.at(pin) + '=' + level);
}

char board::answer_on(uint8_t pin)
{
    return device().lines.count(pin) ? ask("pin? " + device().lines.at(pin))[0] : 'z';
}

void board::tell(const std::string &request)
{
    fputs((std::to_string(clock_ns) + ' ' + request + '\n').c_str(), device().requests);
}

std::string board::ask(const std::string &query)
{
    tell(query);
    fflush(device().requests);
    // The longest reply here is a byte, or "ok".
    char reply[8];
    if (!fgets(reply, sizeof reply, device().replies))
        fail("`lcdtrace device` has ended, for the reason above");
    return reply;
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        std::cerr << "usage: sketch TRACE.vcd\n";
        return EXIT_FAILURE;
    }
    std::signal(SIGALRM, give_up);
    alarm(PATIENCE_REAL_SECONDS);

    setup();
    const uint64_t end_ns = clock_ns + LOOP_NS;
    do {
        loop();
        // Even an empty loop() takes time.
        board::wait_ns(PIN_NS);
    } while (clock_ns < end_ns);

    board::ask(std::string("save? ") + argv[1]);
}
