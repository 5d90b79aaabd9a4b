"""The board's SPI bus, for a 74HC595."""

from __future__ import annotations

import math
from typing import Iterable

from .clock import Clock
from .device import Device
from .pins import Pins


class SpiBus:
    """Bytes are recorded only if a pin is named LATCH. Otherwise they are for another chip."""

    def __init__(self, clock: Clock, device: Device, pins: Pins) -> None:
        self._clock = clock
        self._device = device
        self._pins = pins

    def write(self, data: Iterable[int], hertz: float, lowest_bit_first: bool = False) -> None:
        self._clock.tick()
        with self._device.lock:
            self._tell(f"spi-rate {round(hertz)}")
            for value in data:
                bits = f"{value & 0xFF:08b}"
                self._tell(f"spi {int(bits[::-1] if lowest_bit_first else bits, 2):02X}")
                self._clock.add(math.ceil(len(bits) * 1e9 / hertz))

    def _tell(self, request: str) -> None:
        if "latch" in self._pins.lines:
            self._device.pins = self._pins.lines
            self._device.tell(request)
