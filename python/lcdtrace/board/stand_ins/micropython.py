"""`micropython`, which CircuitPython has too."""

from __future__ import annotations

from typing import Callable, TypeVar

from .common import ignore

_Value = TypeVar("_Value")


def const(value: _Value) -> _Value:
    return value


def schedule(function: Callable[[_Value], object], argument: _Value) -> None:
    function(argument)


# These decorators only choose a compiler.
native = viper = const
alloc_emergency_exception_buf = kbd_intr = mem_info = opt_level = ignore
