"""The client of `lcdtrace device`, which holds the models of the display and the expanders."""

from __future__ import annotations

import subprocess
import threading
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Sequence

from . import command
from .clock import Clock
from .errors import BoardError

# These take about 300 MB, and are close to what the device itself can hold.
MOST_REQUESTS = 4_000_000


class Device:
    """Keeps every request, and starts the process only when a reply is needed.

    The pins and chips may change until then, and after it too: a new process is given all the
    requests again. So no process has to outlive the board's block for the VCD to be saved.
    """

    def __init__(self, clock: Clock, backpack: str | None) -> None:
        self.pins: Sequence[str] = ()
        # The name of the chip at each address.
        self.chips: dict[int, str] = {}
        # Held for a whole bus transaction, in case the program has threads.
        self.lock = threading.RLock()
        self._clock = clock
        self._backpack = backpack
        self._requests: list[str] = []
        # By the index of the query in `_requests`.
        self._replies: dict[int, str] = {}
        self._process: _Process | None = None

    @property
    def is_empty(self) -> bool:
        return not self._requests

    def check_options(self, pins: Sequence[str]) -> None:
        """Fails before the program starts, which might catch the error and go on."""
        if pins or self.chips:
            command.run("device", *self._options(pins))

    def tell(self, request: str) -> None:
        """Does nothing once the board has stopped, as when a driver cleans up at exit."""
        if not self._clock.is_running:
            return
        if len(self._requests) >= MOST_REQUESTS:
            seconds = self._clock.now_ns / 1e9
            raise BoardError(f"the recording is full at {seconds:.1f} s: run the program for less")
        with self.lock:
            self._requests.append(f"{self._clock.now_ns} {request}\n")
        self._clock.note_activity()

    def ask(self, query: str) -> str | None:
        """Returns None once the board has stopped."""
        if not self._clock.is_running:
            return None
        with self.lock:
            process = self._catch_up()
            self.tell(query)
            reply = process.ask(self._requests[-1])
            process.sent = len(self._requests)
            self._replies[process.sent - 1] = reply
            return reply

    def save(self, path: Path) -> None:
        with self.lock:
            self._catch_up().ask(f"{self._clock.now_ns} save? {path}\n")
            if not self._clock.is_running:
                self.close()

    def close(self) -> None:
        with self.lock:
            if self._process:
                self._process.close()
            self._process = None

    def _options(self, pins: Sequence[str]) -> list[str]:
        options = [f"--i2c={chip}@{address:#x}" for address, chip in self.chips.items()]
        if self._backpack:
            options.append(f"--backpack={self._backpack}")
        if pins:
            options.append(f"--pins={','.join(pins)}")
        return options

    def _catch_up(self) -> _Process:
        """Returns a process that has the present options, and has had every request."""
        options = self._options(self.pins)
        process = self._process
        if not process or process.options != options or process.has_ended:
            self.close()
            process = self._process = _Process(options)
        for index in range(process.sent, len(self._requests)):
            if index not in self._replies:
                process.tell(self._requests[index])
            elif process.ask(self._requests[index]) != self._replies[index]:
                warnings.warn(
                    "an I2C read was answered as the wrong kind of expander: name the chip, "
                    'as in Board(i2c_addresses={0x20: "mcp23017"})',
                    stacklevel=1,
                )
        process.sent = len(self._requests)
        return process


class _Process:
    def __init__(self, options: list[str]) -> None:
        self.options = options
        # How many of the device's requests it has had.
        self.sent = 0
        self.has_ended = False
        self._child = subprocess.Popen(
            [command.find(), "device", *options],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
        )
        assert self._child.stdin and self._child.stdout
        self._input, self._output = self._child.stdin, self._child.stdout

    def tell(self, line: str) -> None:
        try:
            self._input.write(line)
        except OSError:
            raise self._failure() from None

    def ask(self, line: str) -> str:
        self.tell(line)
        with suppress(OSError):
            self._input.flush()
        reply = self._output.readline()
        if not reply:
            raise self._failure()
        return reply.strip()

    def close(self) -> str:
        """Returns what the process wrote to standard error."""
        if self.has_ended:
            return ""
        self.has_ended = True
        with suppress(OSError):
            self._input.close()
        assert self._child.stderr
        with self._child:
            return self._child.stderr.read()

    def _failure(self) -> BoardError:
        return command.failure("device", self.close())
