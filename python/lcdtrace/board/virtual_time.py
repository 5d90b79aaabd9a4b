"""Makes `time` and `datetime` follow the virtual clock."""

from __future__ import annotations

import datetime
import os
import sys
import time
from collections import namedtuple
from contextlib import ExitStack, contextmanager
from functools import partial
from types import SimpleNamespace
from typing import Any, Callable, Iterator, Mapping
from unittest import mock

from .clock import Clock
from .modules import is_program_module, namespace

# MicroPython's date has eight fields, and programs unpack it.
ShortDate = namedtuple("ShortDate", "tm_year tm_mon tm_mday tm_hour tm_min tm_sec tm_wday tm_yday")


class Unbound:
    """A function that gets no `self` when it is stored in a class, just as a built-in one."""

    def __init__(self, function: Callable[..., object]) -> None:
        self._function = function

    def __call__(self, *arguments: object) -> object:
        return self._function(*arguments)


@contextmanager
def virtual_time(clock: Clock) -> Iterator[None]:
    functions = {**clock_functions(clock), **calendar_functions(clock)}
    pairs: list[tuple[object, object]] = [
        (getattr(time, name), Unbound(new))
        for name, new in functions.items()
        if hasattr(time, name)
    ]
    pairs += date_classes(clock)
    with ExitStack() as stack:
        stack.enter_context(utc())
        stack.enter_context(mock.patch.multiple(time, create=True, **micropython_functions(clock)))
        # Python's own modules may be imported meanwhile, so all modules are restored.
        stack.callback(replace, {id(new): old for old, new in pairs}, lambda *_: True)
        replace({id(old): new for old, new in pairs}, follows_virtual_time)
        yield


def follows_virtual_time(name: str, module: object) -> bool:
    """A driver may have run `from time import sleep` before the board started."""
    return name in ("time", "datetime") or is_program_module(name, module)


def replace(by_id: Mapping[int, object], is_chosen: Callable[[str, object], bool]) -> None:
    for name, module in list(sys.modules.items()):
        if is_chosen(name, module):
            names = namespace(module)
            for key, old in list(names.items()):
                if id(old) in by_id:
                    names[key] = by_id[id(old)]


@contextmanager
def utc() -> Iterator[None]:
    """Makes a clock's text the same on every computer. Windows cannot change its zone so."""
    read_zone = getattr(time, "tzset", lambda: None)
    with ExitStack() as stack:
        stack.callback(read_zone)
        stack.enter_context(mock.patch.dict(os.environ, TZ="UTC"))
        read_zone()
        yield


def wall_seconds(clock: Clock) -> float:
    return (clock.start_time_ns + clock.look()) / 1e9


def clock_functions(clock: Clock) -> dict[str, Callable[..., object]]:
    def clock_gettime_ns(which: int) -> int:
        is_wall = which == getattr(time, "CLOCK_REALTIME", None)
        return clock.look() + (clock.start_time_ns if is_wall else 0)

    functions: dict[str, Callable[..., object]] = {
        "sleep": clock.sleep,
        "time": partial(wall_seconds, clock),
        "time_ns": lambda: clock.start_time_ns + clock.look(),
        "clock_gettime": lambda which: clock_gettime_ns(which) / 1e9,
        "clock_gettime_ns": clock_gettime_ns,
    }
    for name in ("monotonic", "perf_counter", "process_time", "thread_time"):
        functions[name] = lambda: clock.look() / 1e9
        functions[f"{name}_ns"] = lambda: clock.look()
    return functions


def calendar_functions(clock: Clock) -> dict[str, Callable[..., object]]:
    real = SimpleNamespace(**vars(time))

    def or_now(seconds: float | None) -> float:
        return wall_seconds(clock) if seconds is None else seconds

    def for_program(date: time.struct_time) -> tuple[int, ...]:
        is_micropython = not sys.modules.keys().isdisjoint(("machine", "pyb", "utime"))
        return ShortDate(*date[:8]) if is_micropython else date

    def for_python(date: tuple[int, ...] | None) -> Any:
        if date is None:
            return real.localtime(wall_seconds(clock))
        return (*date, 0) if len(date) == len(ShortDate._fields) else date

    return {
        "localtime": lambda seconds=None: for_program(real.localtime(or_now(seconds))),
        "gmtime": lambda seconds=None: for_program(real.gmtime(or_now(seconds))),
        "ctime": lambda seconds=None: real.ctime(or_now(seconds)),
        "asctime": lambda date=None: real.asctime(for_python(date)),
        "strftime": lambda pattern, date=None: real.strftime(pattern, for_python(date)),
        "mktime": lambda date: real.mktime(for_python(date)),
    }


def micropython_functions(clock: Clock) -> dict[str, Any]:
    return {
        "sleep_ms": lambda milliseconds: clock.delay(milliseconds * 1e6),
        "sleep_us": lambda microseconds: clock.delay(microseconds * 1e3),
        "ticks_ms": lambda: clock.look() // 1_000_000,
        "ticks_us": lambda: clock.look() // 1_000,
        "ticks_cpu": clock.look,
        "ticks_add": lambda ticks, delta: ticks + delta,
        "ticks_diff": lambda later, earlier: later - earlier,
    }


def date_classes(clock: Clock) -> list[tuple[type, type]]:
    """Each class of `datetime` that reads the clock, and what replaces it.

    The classes are built in and cannot be patched, so these are subclasses.
    """
    date, moment = datetime.date, datetime.datetime

    def now(tz: datetime.tzinfo | None = None) -> datetime.datetime:
        return moment.fromtimestamp(wall_seconds(clock), tz)

    def utcnow() -> datetime.datetime:
        return now(datetime.timezone.utc).replace(tzinfo=None)

    return [
        (date, subclass(date, today=lambda: now().date())),
        (moment, subclass(moment, now=now, today=now, utcnow=utcnow)),
    ]


def subclass(real: type[Any], **functions: Callable[..., object]) -> type:
    """A subclass with other static functions, whose instances are those of `real`."""

    class Meta(type):
        def __instancecheck__(cls, value: object) -> bool:
            return cls.__subclasscheck__(type(value))

        def __subclasscheck__(cls, other: type) -> bool:
            return issubclass(other, real) if cls is made else super().__subclasscheck__(other)

    def new(cls: type, *arguments: object, **options: object) -> object:
        return real.__new__(real if cls is made else cls, *arguments, **options)

    members = {name: staticmethod(function) for name, function in functions.items()}
    made: type = Meta(real.__name__, (real,), {"__slots__": (), "__new__": new, **members})
    return made
