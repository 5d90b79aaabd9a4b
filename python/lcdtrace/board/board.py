"""The class that a test uses."""

from __future__ import annotations

import json
import os
import runpy
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from subprocess import CompletedProcess
from typing import Any, Callable, Iterable, Mapping
from unittest import mock

from . import command
from .clock import Clock
from .device import Device
from .errors import BoardError, OutOfTime
from .hardware import Hardware
from .i2c import I2cBus
from .imports import stand_in_imports
from .pins import Pins
from .spi import SpiBus
from .virtual_time import virtual_time
from .waits import virtual_waits

# Linux lets a timer be 50 µs late (its timer slack), and waking the program takes a little more.
LINUX_OVERSLEEP_NS = 60_000


class Board:
    """A virtual clock, pins, an I2C bus and an SPI bus, with a display attached.

    Inside `with board:`, the modules that reach hardware are stand-ins, and time is virtual.
    """

    def __init__(
        self,
        pins: Mapping[Any, str] | None = None,
        *,
        pin_ns: int = 500,
        i2c_addresses: Iterable[int] | Mapping[int, str] = (0x27,),
        i2c_hertz: int = 100_000,
        limit_seconds: float = 60,
        backpack: str | None = None,
        oversleep_ns: int = LINUX_OVERSLEEP_NS,
        start_time: float = 0,
    ) -> None:
        """
        Args:
            pins: The display's name for each pin that the program uses, as in `{25: "RS"}`.
            pin_ns: What a pin call or a look at the clock takes.
            i2c_addresses: The addresses that acknowledge. `{0x20: "mcp23008"}` names the chip.
            i2c_hertz: The rate of an I2C bus for which the program sets none.
            limit_seconds: After this much virtual time, `OutOfTime` is raised.
            backpack: An unusual wiring of the I2C expander, as for `--backpack`.
            oversleep_ns: How much longer `time.sleep` takes than it is asked to.
            start_time: What `time.time()` gives at the start.
        """
        for name, value in ("pin_ns", pin_ns), ("i2c_hertz", i2c_hertz):
            if value < 1:
                raise BoardError(f"{name} must be 1 or more, and is {value}")
        self._clock = Clock(pin_ns, oversleep_ns, limit_seconds, start_time)
        self._device = Device(self._clock, backpack)
        wired = Pins(self._clock, self._device, pins or {})
        self._hardware = Hardware(
            self._clock,
            wired,
            I2cBus(self._clock, self._device, i2c_addresses, i2c_hertz),
            SpiBus(self._clock, self._device, wired),
        )
        self._running = ExitStack()

    def __enter__(self) -> Board:
        self._device.check_options(self._hardware.pins.lines)
        with ExitStack() as running:
            running.callback(self._device.close)
            running.enter_context(self._hardware.as_current())
            running.enter_context(virtual_waits(self._clock))
            running.enter_context(virtual_time(self._clock))
            running.enter_context(stand_in_imports())
            running.enter_context(self._clock.running())
            self._running = running.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._running.close()

    @property
    def now_ns(self) -> int:
        """The virtual time since the board started."""
        return self._clock.now_ns

    def run(self, program: str | os.PathLike[str] | Callable[[], object], seconds: float) -> None:
        """Runs a script or a function until it ends, or for `seconds` of virtual time."""
        if not self._clock.is_running:
            with self:
                self.run(program, seconds)
            return
        with self._clock.limited_to(seconds):
            try:
                program() if callable(program) else _run_script(Path(program))
            except OutOfTime as stop:
                # This keeps the program's objects until the board stops, so that no `__del__`
                # runs past the limit or clears the screen.
                self._hardware.cleanup.callback(lambda _: None, stop)
            except SystemExit as end:
                if end.code:
                    raise

    def write_vcd(self, path: str | os.PathLike[str]) -> None:
        """Saves the recording so far, and makes the file's folder if it is missing."""
        if self._device.is_empty:
            raise BoardError(self._why_empty())
        file = Path(path).absolute()
        file.parent.mkdir(parents=True, exist_ok=True)
        self._device.save(file)

    def check(self, *options: str) -> None:
        """Runs `lcdtrace check` on the recording, and raises `AssertionError` if that fails."""
        __tracebackhide__ = True  # pytest then points at the caller.
        result = self._lcdtrace("check", *options)
        if result.returncode:
            raise AssertionError(f"lcdtrace check failed:\n{result.stdout}")

    def screen(self, *options: str) -> list[str]:
        """The rows that `lcdtrace screen` shows at the end of the recording."""
        result = self._lcdtrace("screen", "--format=json", *options)
        return list(json.loads(result.stdout)["rows"])

    def _lcdtrace(self, name: str, *options: str) -> CompletedProcess[str]:
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "board.vcd")
            self.write_vcd(file)
            return command.run(name, str(file), *options)

    def _why_empty(self) -> str:
        cause = "the program sent nothing to a display"
        unnamed = ", ".join(map(repr, self._hardware.pins.unnamed_outputs()))
        if unnamed:
            return f"{cause}. It drove the pins {unnamed}: name the display's in Board(pins=...)"
        return f"{cause}. Import it and its driver after the board starts, to get the stand-ins"


def _run_script(path: Path) -> None:
    """Runs a file as `python FILE` does. MicroPython also looks for modules in `lib`."""
    folder = path.absolute().parent
    search_path = [str(folder), str(folder / "lib"), *sys.path]
    with mock.patch.multiple(sys, argv=[str(path)], path=search_path):
        runpy.run_path(str(path), run_name="__main__")
