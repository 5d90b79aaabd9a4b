"""`RPi.GPIO`. Pins have the numbers that the program uses, in either numbering."""

from __future__ import annotations

from typing import Iterable

from .common import clock, ignore, pins

LOW = OUT = 0
HIGH = IN = 1
UNKNOWN = -1
BOARD, BCM = 10, 11
PUD_OFF, PUD_DOWN, PUD_UP = 20, 21, 22
RISING, FALLING, BOTH = 31, 32, 33
VERSION = "0.7.1"
RPI_REVISION = 3
RPI_INFO = {"P1_REVISION": RPI_REVISION, "TYPE": "Pi 3 Model B"}

_PULLS = {PUD_DOWN: False, PUD_UP: True}
_mode: int | None = None

# `cleanup` leaves the pins as they are: what the display does once they float cannot be judged.
setwarnings = cleanup = ignore
# No button is ever pressed.
add_event_detect = add_event_callback = remove_event_detect = event_detected = ignore


def setmode(mode: int) -> None:
    global _mode
    _mode = mode


def getmode() -> int | None:
    return _mode


def setup(
    channel: int | Iterable[int], direction: int, pull_up_down: int = PUD_OFF, initial: int = -1
) -> None:
    for pin in _as_list(channel):
        if direction == OUT:
            pins.make_output(pin, None if initial == -1 else initial)
        else:
            pins.make_input(pin, _PULLS.get(pull_up_down))


def output(channel: int | Iterable[int], value: int | Iterable[int]) -> None:
    channels = _as_list(channel)
    levels = list(value) if isinstance(value, Iterable) else [value] * len(channels)
    if len(levels) != len(channels):
        raise RuntimeError(f"there are {len(channels)} channels, but {len(levels)} values")
    for pin, level in zip(channels, levels):
        if not pins.is_output(pin):
            raise RuntimeError(f"GPIO channel {pin} has not been set up as an output")
        pins.write(pin, level)


def input(channel: int) -> int:
    return pins.read(channel)


def gpio_function(channel: int) -> int:
    return OUT if pins.is_output(channel) else IN


def wait_for_edge(channel: int, edge: int, bouncetime: int = 0, timeout: int = -1) -> None:
    if timeout < 0:
        clock.wait_for_ever()
    clock.sleep(timeout / 1e3)


class PWM:
    def __init__(self, channel: int, frequency: float) -> None:
        self._pin = channel

    def start(self, dutycycle: float) -> None:
        pins.set_duty(self._pin, dutycycle)

    def stop(self) -> None:
        self.start(0)

    ChangeDutyCycle = start
    ChangeFrequency = ignore


def _as_list(channel: int | Iterable[int]) -> list[int]:
    return list(channel) if isinstance(channel, Iterable) else [channel]
