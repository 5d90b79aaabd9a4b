"""What several stand-ins share."""

from __future__ import annotations

from typing import Any, Iterable, TypeVar, Union

from ..hardware import Hardware

_hardware = Hardware.current()
clock = _hardware.clock
pins = _hardware.pins
i2c = _hardware.i2c
spi = _hardware.spi
cleanup = _hardware.cleanup

Data = Union[str, Iterable[int]]
Buffer = Union[bytearray, memoryview]
Self = TypeVar("Self")


def as_bytes(data: Data) -> bytes:
    """The libraries take text too, and keep only the low eight bits of a number."""
    return data.encode() if isinstance(data, str) else bytes(value & 0xFF for value in data)


def ignore(*_: Any, **__: Any) -> int:
    """Stands for a function that cannot affect the display. C libraries return 0 for success."""
    return 0


class Resource:
    """Something that a program can close, or use in `with`. Its pins keep their levels."""

    def __enter__(self: Self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    close = deinit = ignore
