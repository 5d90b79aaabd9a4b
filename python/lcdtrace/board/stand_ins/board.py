"""CircuitPython's `board`."""

from __future__ import annotations

from functools import lru_cache

from . import busio, microcontroller

board_id = "lcdtrace"


@lru_cache
def I2C() -> busio.I2C:
    return busio.I2C()


@lru_cache
def SPI() -> busio.SPI:
    return busio.SPI()


STEMMA_I2C = I2C


def __getattr__(name: str) -> microcontroller.Pin:
    pin: microcontroller.Pin = getattr(microcontroller.pin, name)
    return pin
