"""The virtual clock, its limit, and the timers that a program has set on it."""

from __future__ import annotations

import math
from contextlib import contextmanager
from dataclasses import dataclass
from time import sleep as real_sleep
from typing import Callable, Iterator, NoReturn

from .errors import BoardError
from .stopping import Stopper
from .threads import Threads, exit_thread

# A look takes this share of the time for which the program has only looked. A loop that watches
# the clock for a minute then needs thousands of turns, not millions, and ends at most 0.1% late.
LOOKS_IN_A_WAIT = 1000


@dataclass(eq=False)
class Timer:
    due_ns: int
    # None for a timer that fires once.
    period_ns: int | None
    callback: Callable[[], object]


class Clock:
    def __init__(
        self, pin_ns: int, oversleep_ns: int, limit_seconds: float, start_time: float
    ) -> None:
        self.now_ns = 0
        self.start_time_ns = round(start_time * 1e9)
        self.is_running = False
        self.timers: list[Timer] = []
        self._pin_ns = pin_ns
        self._oversleep_ns = oversleep_ns
        self._limit_ns = limit_seconds * 1e9
        self._last_activity_ns = 0
        self._is_in_timer = False
        self.threads = Threads()
        self._stopper = Stopper()

    @contextmanager
    def running(self) -> Iterator[None]:
        self.is_running = True
        self.threads = Threads()
        try:
            yield
        finally:
            self.is_running = False
            self.threads.end()
            self._stopper.reset()

    @contextmanager
    def limited_to(self, seconds: float) -> Iterator[None]:
        """The time inside does not count against the board's own limit."""
        left_ns = self._limit_ns - self.now_ns
        self._limit_ns = self.now_ns + seconds * 1e9
        try:
            yield
        finally:
            self._limit_ns = self.now_ns + left_ns
            self._stopper.reset()

    @property
    def is_running_here(self) -> bool:
        """Whether the clock runs, and this is the thread that started it."""
        return self.is_running and self.threads.is_on_owner

    @property
    def is_at_limit(self) -> bool:
        return self.now_ns >= self._limit_ns

    def note_activity(self) -> None:
        self._last_activity_ns = self.now_ns

    def add(self, duration_ns: int) -> None:
        """Passes time that cannot be interrupted, such as that of a byte on a bus."""
        if self.is_running:
            self.now_ns += duration_ns

    def tick(self) -> None:
        """Passes the time of one pin call."""
        self._run_until(self.now_ns + self._pin_ns)

    def look(self) -> int:
        """Reads the clock and moves it, or a loop that watches the clock would never end."""
        idle_ns = self.now_ns - self._last_activity_ns
        self._run_until(self.now_ns + max(self._pin_ns, idle_ns // LOOKS_IN_A_WAIT))
        return self.now_ns

    def delay(self, duration_ns: float) -> None:
        """Waits exactly, as a microcontroller does."""
        end_ns = self.now_ns + round(duration_ns)
        if end_ns <= self.now_ns:
            self.look()
            return
        threads = self.threads
        if threads.is_on_outsider or (threads.is_owner_blocked and not threads.is_on_owner):
            # If the owner is only slow, the other threads must not use up its time.
            real_sleep(duration_ns / 1e9)
        self._run_until(end_ns)
        self.note_activity()

    def sleep(self, seconds: float) -> None:
        """Waits as `time.sleep` does on Linux."""
        if seconds < 0:
            raise ValueError("sleep length must be non-negative")
        self.delay(seconds * 1e9 + self._oversleep_ns if seconds else 0)

    def wait_for_ever(self) -> NoReturn:
        if math.isinf(self._limit_ns):
            raise BoardError("the program waits for ever, and the board has no limit_seconds")
        self._run_until(math.floor(self._limit_ns))
        self._stop()

    def _run_until(self, end_ns: int) -> None:
        if self.threads.is_on_outsider:
            return
        if self.timers and not self._is_in_timer and self.is_running_here:
            self._fire_timers(min(end_ns, self._limit_ns))
        self._move_to(end_ns)

    def _move_to(self, end_ns: int) -> None:
        is_on_owner = self.threads.is_on_owner
        if self.is_running:
            # Only the owner meets the limit, unless it is blocked. The others may go on later.
            self.threads.wait_for_turn(min(end_ns, self._limit_ns) if is_on_owner else end_ns)
        if self.is_running:
            self.now_ns = max(self.now_ns, int(min(end_ns, self._limit_ns)))
            if end_ns > self._limit_ns:
                self._stop()
        elif not is_on_owner:
            raise exit_thread()

    def _fire_timers(self, end_ns: float) -> None:
        while self.timers:
            timer = min(self.timers, key=lambda timer: timer.due_ns)
            if timer.due_ns > end_ns:
                return
            self._move_to(timer.due_ns)
            if timer not in self.timers:
                continue
            if timer.period_ns is None:
                self.timers.remove(timer)
            else:
                timer.due_ns = self.now_ns + max(timer.period_ns, self._pin_ns)
            self._is_in_timer = True
            try:
                timer.callback()
            finally:
                self._is_in_timer = False

    def _stop(self) -> NoReturn:
        if not self.is_running_here:
            raise exit_thread()
        self._stopper.stop(
            f"the program is still running after {self._limit_ns / 1e9:g} s: raise limit_seconds, "
            "or start a program that never ends with board.run(program, seconds)"
        )
