#include "Wire.h"

#include <algorithm>

#include "board.h"

namespace {

// Eight bits and the acknowledge.
constexpr int BITS_IN_A_BYTE = 9;

} // namespace

void TwoWire::setClock(uint32_t hertz)
{
    hertz_ = hertz;
    board::tell("i2c-rate " + std::to_string(hertz));
}

void TwoWire::beginTransmission(uint8_t address)
{
    address_ = address;
    queued_ = 0;
}

size_t TwoWire::write(uint8_t value)
{
    if (queued_ == BUFFER_LENGTH)
        return 0;
    queue_[queued_++] = value;
    return 1;
}

uint8_t TwoWire::endTransmission(bool stop)
{
    const bool acknowledged = send_start(address_, false);
    for (size_t i = 0; acknowledged && i < queued_; i++)
        send_byte(queue_[i]);
    queued_ = 0;
    if (stop || !acknowledged)
        send_stop();
    return acknowledged ? 0 : 2;
}

uint8_t TwoWire::requestFrom(uint8_t address, size_t count, bool stop)
{
    const bool acknowledged = send_start(address, true);
    received_ = acknowledged ? std::min<size_t>(count, BUFFER_LENGTH) : 0;
    taken_ = 0;
    for (int i = 0; i < received_; i++) {
        // The master acknowledges every byte but the last.
        answers_[i] = std::stoi(board::ask(i + 1 < received_ ? "read? ack" : "read? nack"), nullptr, HEX);
        wait_bits(BITS_IN_A_BYTE);
    }
    if (stop || !acknowledged)
        send_stop();
    return received_;
}

int TwoWire::read()
{
    return available() > 0 ? answers_[taken_++] : -1;
}

void TwoWire::wait_bits(double count) const
{
    board::wait_ns(ceil(count * 1e9 / hertz_));
}

// Returns whether the byte was acknowledged.
bool TwoWire::send_byte(uint8_t value) const
{
    board::tell(("write " + String(value, HEX)).c_str());
    wait_bits(BITS_IN_A_BYTE);
    return board::ask("ack?")[0] == '1';
}

// Also makes a repeated start, which takes longer. Returns whether the address was acknowledged.
bool TwoWire::send_start(uint8_t address, bool reading)
{
    board::tell("start");
    wait_bits(is_open_ ? 1.5 : 1);
    is_open_ = true;
    return send_byte((address << 1) | reading);
}

void TwoWire::send_stop()
{
    board::tell("stop");
    wait_bits(1);
    is_open_ = false;
}
