"""`spidev`. Linux moves the chip select itself, so that pin is the 74HC595's latch."""

from __future__ import annotations

from typing import Sequence

from .common import Resource, pins, spi

# CE0 and CE1 of a Raspberry Pi, by bus and device.
_CHIP_SELECTS = {(0, 0): 8, (0, 1): 7, (1, 0): 18, (1, 1): 17, (1, 2): 16}


class SpiDev(Resource):
    def __init__(self, bus: int | None = None, client: int = 0) -> None:
        self.max_speed_hz = 500_000
        self.mode = 0
        self.bits_per_word = 8
        self.lsbfirst = self.no_cs = self.cshigh = False
        self._select: int | None = None
        if bus is not None:
            self.open(bus, client)

    def open(self, bus: int, device: int) -> None:
        self._select = _CHIP_SELECTS.get((bus, device))
        self._set_selected(False)

    def xfer(self, values: Sequence[int], speed_hz: int = 0, *_: int) -> list[int]:
        self._set_selected(True)
        spi.write(values, speed_hz or self.max_speed_hz, self.lsbfirst)
        self._set_selected(False)
        return [0] * len(values)

    def readbytes(self, length: int) -> list[int]:
        return self.xfer([0] * length)

    xfer2 = xfer3 = writebytes = writebytes2 = xfer

    def _set_selected(self, is_selected: bool) -> None:
        if self._select is not None and not self.no_cs:
            pins.make_output(self._select, is_selected == self.cshigh)
