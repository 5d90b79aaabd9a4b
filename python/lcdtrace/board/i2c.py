"""The board's I2C bus: transactions, and the time that their bits take."""

from __future__ import annotations

import errno
import math
from contextlib import contextmanager
from typing import Iterable, Iterator, Mapping

from .chip_choice import ChipChoice, can_be_display
from .clock import Clock
from .device import Device
from .errors import BoardError

# I2C reserves the addresses outside this range.
ADDRESSES = range(0x08, 0x78)
# Eight bits and the acknowledge.
BITS_IN_A_BYTE = 9
# What is read from a chip that is not a display. A 0 ends most waits for a sensor's busy flag.
OTHER_CHIPS_REPLY = 0


class I2cBus:
    """A chip that cannot be a display acknowledges and takes time, but is not recorded."""

    def __init__(
        self, clock: Clock, device: Device, chips: Iterable[int] | Mapping[int, str], hertz: int
    ) -> None:
        self.addresses = sorted(set(chips))
        self._clock = clock
        self._device = device
        self._default_hertz = hertz
        # In hertz: of the present message, and as the device was last told.
        self._rate = hertz
        self._recorded_rate: int | None = None
        self._is_recorded = True
        # The last message had no stop, so the next one has a repeated start.
        self._is_held = False
        self._choices: dict[int, ChipChoice] = {}
        for address in self.addresses:
            if address not in ADDRESSES:
                raise BoardError(f"{address:#x} is not an I2C address: those are 0x08 to 0x77")
            if isinstance(chips, Mapping) and chips[address]:
                device.chips[address] = chips[address]
            elif can_be_display(address):
                self._choices[address] = ChipChoice(address)
                device.chips[address] = self._choices[address].chip()

    def scan(self) -> list[int]:
        self._clock.tick()
        return list(self.addresses)

    def write(
        self, address: int, data: Iterable[int], *, hertz: int | None = None, stop: bool = True
    ) -> None:
        values = [value & 0xFF for value in data]
        with self._transaction():
            self._begin(address, hertz, is_read=False)
            if address in self._choices:
                self._choices[address].note_write(values, stop)
            for value in values:
                self._send(f"write {value:02X}", BITS_IN_A_BYTE)
            if stop:
                self.stop()

    def read(
        self, address: int, count: int, *, hertz: int | None = None, stop: bool = True
    ) -> bytes:
        with self._transaction():
            self._begin(address, hertz, is_read=True)
            if address in self._choices:
                self._device.chips[address] = self._choices[address].chip()
            data = bytes(self._receive(is_last=left == 1) for left in range(count, 0, -1))
            if stop:
                self.stop()
            return data

    def write_then_read(
        self, address: int, data: Iterable[int], count: int, *, hertz: int | None = None
    ) -> bytes:
        self.write(address, data, hertz=hertz, stop=False)
        return self.read(address, count, hertz=hertz)

    def stop(self) -> None:
        if self._is_held:
            self._send("stop", 1)
        self._is_held = False

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        if not self._is_held:
            # The limit, timers and other threads act only here, so a transaction is never cut.
            self._clock.tick()
        with self._device.lock:
            yield

    def _begin(self, address: int, hertz: int | None, is_read: bool) -> None:
        if not 0 <= address <= 0x7F:
            raise OSError(errno.EINVAL, f"{address:#x} is not a 7-bit I2C address")
        is_recorded = address in self._device.chips or address not in self.addresses
        if is_recorded != self._is_recorded:
            self.stop()
        self._is_recorded = is_recorded
        self._rate = round(hertz or self._default_hertz)
        if is_recorded and self._rate != self._recorded_rate:
            self._recorded_rate = self._rate
            self._send(f"i2c-rate {self._rate}", 0)
        self._send("start", 1.5 if self._is_held else 1)
        self._is_held = True
        self._send(f"write {address << 1 | is_read:02X}", BITS_IN_A_BYTE)
        if address not in self.addresses:
            self.stop()
            present = ", ".join(f"{other:#04x}" for other in self.addresses) or "none"
            raise OSError(
                errno.EIO,
                f"nothing acknowledges I2C address {address:#04x} "
                f"(the board's i2c_addresses: {present})",
            )

    def _send(self, request: str, bits: float) -> None:
        if self._is_recorded:
            self._device.tell(request)
        self._pass(bits)

    def _receive(self, is_last: bool) -> int:
        query = "read? nack" if is_last else "read? ack"
        reply = self._device.ask(query) if self._is_recorded else None
        self._pass(BITS_IN_A_BYTE)
        return int(reply, 16) if reply else OTHER_CHIPS_REPLY

    def _pass(self, bits: float) -> None:
        self._clock.add(math.ceil(bits * 1e9 / self._rate))
