"""Has a program's threads take turns, in the order of the virtual times that they wait for."""

from __future__ import annotations

import threading
from itertools import count
from time import monotonic as real_clock

# Real seconds after which a thread that has not asked for a turn is taken to be blocked, as on a
# lock or a socket. It is ten times the interval at which Python switches between threads.
PATIENCE_SECONDS = 0.05
# Nothing announces the end of a thread, so waiting threads look for it this often.
POLL_SECONDS = 0.002


class Threads:
    """The thread that started the board, called the owner, and those started since."""

    def __init__(self) -> None:
        self.owner = threading.current_thread()
        self._outsiders = set(threading.enumerate()) - {self.owner}
        self._changed = threading.Condition()
        # For each thread that waits: its time, and a number that keeps equal times in order.
        self._waiting: dict[threading.Thread, tuple[float, int]] = {}
        self._numbers = count()
        self._blocked: set[threading.Thread] = set()
        self._has_ended = False

    @property
    def is_on_owner(self) -> bool:
        return threading.current_thread() is self.owner

    @property
    def is_on_outsider(self) -> bool:
        return threading.current_thread() in self._outsiders

    @property
    def is_alone(self) -> bool:
        return threading.active_count() == 1 or len(self._members()) == 1

    @property
    def is_owner_blocked(self) -> bool:
        return self.owner in self._blocked

    def end(self) -> None:
        with self._changed:
            self._has_ended = True
            self._changed.notify_all()

    def wait_for_turn(self, time_ns: float) -> None:
        """Returns when every other thread waits for a later time, or is blocked."""
        if self.is_alone:
            return
        me = threading.current_thread()
        with self._changed:
            self._blocked.discard(me)
            self._waiting[me] = (time_ns, next(self._numbers))
            self._changed.notify_all()
            try:
                self._wait_until_first(me)
            finally:
                del self._waiting[me]

    def _wait_until_first(self, me: threading.Thread) -> None:
        deadline = real_clock() + PATIENCE_SECONDS
        while not self._has_ended:
            running = self._members() - self._waiting.keys() - self._blocked
            if self._waiting[me] != min(self._waiting.values()):
                deadline = real_clock() + PATIENCE_SECONDS
            elif not running or real_clock() > deadline:
                self._blocked |= running
                return
            self._changed.wait(POLL_SECONDS)

    def _members(self) -> set[threading.Thread]:
        return set(threading.enumerate()) - self._outsiders


def exit_thread() -> SystemExit:
    """The exception that ends a thread. pytest would report it, so its hook is taken away."""
    vars(threading.current_thread())["_invoke_excepthook"] = lambda _thread: None
    return SystemExit()
