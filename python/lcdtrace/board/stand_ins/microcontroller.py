"""CircuitPython's `microcontroller`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Hashable

from ..pins import pin_key
from .common import clock


@dataclass(frozen=True)
class Pin:
    id: Hashable


class _PinNames:
    """Every name in capitals is a pin, so that a program for any board finds its own."""

    def __getattr__(self, name: str) -> Pin:
        if not name.isupper():
            raise AttributeError(f"the board has no pin or function named {name!r}")
        return Pin(pin_key(name))


pin = _PinNames()


def delay_us(delay: int) -> None:
    clock.delay(delay * 1e3)
