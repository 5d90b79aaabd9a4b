"""What the stand-ins reach: the parts of the board that is running."""

from __future__ import annotations

from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import ClassVar, Iterator

from .clock import Clock
from .errors import BoardError
from .i2c import I2cBus
from .pins import Pins
from .spi import SpiBus


@dataclass
class Hardware:
    clock: Clock
    pins: Pins
    i2c: I2cBus
    spi: SpiBus
    # A stand-in adds here what must be undone when the board stops.
    cleanup: ExitStack = field(default_factory=ExitStack)

    _current: ClassVar[Hardware | None] = None

    @staticmethod
    def current() -> Hardware:
        if Hardware._current is None:
            raise BoardError("a stand-in can be imported only while a Board is running")
        return Hardware._current

    @contextmanager
    def as_current(self) -> Iterator[None]:
        if Hardware._current is not None:
            raise BoardError("a Board is already running: end its `with` block first")
        Hardware._current = self
        try:
            with self.cleanup:
                yield
        finally:
            Hardware._current = None
