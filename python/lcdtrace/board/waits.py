"""Makes the ways to wait that are not in `time` follow the virtual clock."""

from __future__ import annotations

import asyncio
import math
import selectors
import signal
import sys
import threading
from contextlib import ExitStack, contextmanager
from typing import Any, Callable, Iterator, TypeVar
from unittest import mock

from .clock import Clock

# Real seconds without a move of the clock, after which the program is taken to wait for ever.
# It is long enough for the import of a large package on a slow computer.
STALL_SECONDS = 3
# How often a wait looks whether a thread or a timer has ended it. A person cannot see this delay.
POLL_NS = 10_000_000

Result = TypeVar("Result")


@contextmanager
def virtual_waits(clock: Clock) -> Iterator[None]:
    real_wait = threading.Event.wait

    def wait_for_event(event: threading.Event, timeout: float | None = None) -> bool:
        return wait(clock, lambda seconds: real_wait(event, seconds), timeout)

    def sleep_ms(milliseconds: float) -> object:
        return asyncio.sleep(milliseconds / 1e3)

    patches: list[tuple[object, str, object]] = [
        (signal, "pause", clock.wait_for_ever),
        (threading.Event, "wait", wait_for_event),
        (selectors, "DefaultSelector", selector_class(clock)),
        (asyncio.BaseEventLoop, "time", lambda _: clock.now_ns / 1e9),
        (asyncio, "sleep_ms", sleep_ms),
    ]
    with ExitStack() as stack:
        for owner, name, value in patches:
            stack.enter_context(mock.patch.object(owner, name, value, create=True))
        stack.enter_context(empty_loop_watchdog(clock))
        yield


def wait(
    clock: Clock, real_wait: Callable[[float | None], Result], timeout: float | None
) -> Result:
    """Waits in virtual time for something that `real_wait` returns as true once it is there."""
    if not clock.is_running_here:
        return real_wait(timeout)
    seconds = math.inf if timeout is None else max(timeout, 0)
    end_ns = clock.now_ns + seconds * 1e9
    # Another thread may end the wait by work that takes real time.
    result = real_wait(0 if clock.threads.is_alone else min(STALL_SECONDS, seconds))
    while not result:
        left_ns = end_ns - clock.now_ns
        if clock.timers or not clock.threads.is_alone:
            left_ns = min(left_ns, POLL_NS)
        if math.isinf(left_ns):
            clock.wait_for_ever()
        clock.delay(math.ceil(left_ns))
        result = real_wait(0)
        if clock.now_ns >= end_ns:
            break
    return result


def selector_class(clock: Clock) -> type:
    """The selector in which asyncio waits."""

    class Selector(selectors.DefaultSelector):
        _has_stopped = False

        def select(self, timeout: float | None = None) -> Any:
            if self._has_stopped and timeout == 0:
                # asyncio is cancelling the tasks, and warns about each if it cannot finish.
                return super().select(0)
            try:
                return wait(clock, super().select, timeout)
            finally:
                self._has_stopped = clock.is_at_limit

    return Selector


@contextmanager
def empty_loop_watchdog(clock: Clock) -> Iterator[None]:
    """Ends `while True: pass`, which never moves the clock.

    The timer counts processor time, so a debugger or a busy computer does not set it off.
    """
    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        yield
        return
    seen_ns = clock.now_ns

    def on_timer(*_: object) -> None:
        nonlocal seen_ns
        if clock.now_ns == seen_ns and clock.is_running:
            clock.wait_for_ever()
        seen_ns = clock.now_ns

    usual_handler = signal.signal(signal.SIGVTALRM, on_timer)
    usual_timer = signal.setitimer(signal.ITIMER_VIRTUAL, STALL_SECONDS, STALL_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, *usual_timer)
        signal.signal(signal.SIGVTALRM, usual_handler)
