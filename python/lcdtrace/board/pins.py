"""The board's pins, and which of them are wired to the display."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Hashable, Mapping

from .clock import Clock
from .device import Device
from .errors import BoardError

# The device's name for each line, and the names that a user may give it.
LINE_NAMES = {
    "rs": "RS",
    "rw": "R[/_]?W",
    "e": "(E|EN|ENABLE)1?",
    "e2": "(E|EN|ENABLE)2",
    **{f"db{bit}": f"DB?{bit}" for bit in range(8)},
    "backlight": "BL|BACKLIGHT",
    "vdd": "VDD|VCC",
    "sck": "SCK|SCLK|CLK|CLOCK|SRCLK|SH_?CP",
    "mosi": "MOSI|SER|DS|DATA",
    "latch": "LATCH|RCLK|ST_?CP|CS",
}


def pin_key(pin: Hashable) -> Hashable:
    """`D26`, `GP26`, `GPIO26` and `IO26` are all pin 26. Any other name stands for itself."""
    numbered = isinstance(pin, str) and re.fullmatch(r"(?:D|GP|GPIO|IO)?(\d+)", pin)
    return int(numbered[1]) if numbered else pin


def line_named(name: str) -> str | None:
    """None for a name that is not one of the display's, such as that of a button."""
    for line, pattern in LINE_NAMES.items():
        if re.fullmatch(f"(LCD_?)?({pattern})", name, re.IGNORECASE):
            return line
    return None


@dataclass
class PinState:
    is_output: bool = False
    # What the pin drives while it is an output.
    output: bool = False
    # The level that a resistor pulls it to.
    pull: bool | None = None
    # An input with no pull keeps the level that it had.
    level: bool = False


class Pins:
    def __init__(self, clock: Clock, device: Device, names: Mapping[Hashable, str]) -> None:
        self._clock = clock
        self._device = device
        self._states: dict[Hashable, PinState] = defaultdict(PinState)
        self._wires: dict[Hashable, str] = {}
        for pin, name in names.items():
            if not isinstance(name, str):
                raise BoardError(f'pins has {pin!r}: {name!r}. Put the pin first, as in 25: "RS"')
            line = line_named(name)
            if line in self._wires.values():
                raise BoardError(f"pins gives the name {name} to two pins")
            if line:
                self._wires[pin_key(pin)] = line
        self.lines = list(self._wires.values())

    def unnamed_outputs(self) -> list[Hashable]:
        outputs = (pin for pin, state in self._states.items() if state.is_output)
        return [pin for pin in outputs if pin not in self._wires]

    def is_output(self, pin: Hashable) -> bool:
        return self._states[pin].is_output

    def make_output(self, pin: Hashable, level: object = None) -> None:
        """Without a `level`, the pin drives what was last written to it."""
        state = self._states[pin]
        state.is_output = True
        self.write(pin, state.output if level is None else level)

    def make_input(self, pin: Hashable, pull: bool | None = None) -> None:
        state = self._states[pin]
        state.is_output = False
        state.pull = pull
        self.write(pin, state.output)

    def write(self, pin: Hashable, level: object) -> None:
        self.write_together({pin: level})

    def write_together(self, levels: Mapping[Hashable, object]) -> None:
        """Sets pins at one instant, as a write to a port register does."""
        if self._wires.keys().isdisjoint(levels):
            self._clock.look()
        else:
            self._clock.tick()
        changes = []
        for pin, output in levels.items():
            state = self._states[pin]
            state.output = bool(output)
            level = state.output if state.is_output else state.pull
            if level is not None and level != state.level:
                state.level = level
                if pin in self._wires:
                    changes.append(f"{self._wires[pin]}={level:d}")
        if changes:
            # Pins that are never used stay out of the VCD, where they would look like a display.
            self._device.pins = self.lines
            self._device.tell("pin " + " ".join(changes))

    def read(self, pin: Hashable) -> int:
        state = self._states[pin]
        line = self._wires.get(pin, "")
        if state.is_output or not line.startswith("db"):
            self._clock.look()
            return int(state.level)
        self._clock.tick()
        self._device.pins = self.lines
        reply = self._device.ask(f"pin? {line}")
        return int(reply) if reply in ("0", "1") else int(state.level)

    def set_duty(self, pin: Hashable, duty: float) -> None:
        """PWM only dims a backlight or sets the contrast, so any duty above 0 counts as high."""
        self.make_output(pin, duty > 0)
