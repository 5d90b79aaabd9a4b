"""`lgpio`. Every chip number gives the board's one set of pins."""

from __future__ import annotations

from types import SimpleNamespace
from typing import Sequence

from .common import ignore, pins
from .i2c_handles import I2cHandles

LOW = OFF = CLEAR = 0
HIGH = ON = SET = 1
RISING_EDGE, FALLING_EDGE, BOTH_EDGES = 1, 2, 3
SET_PULL_UP, SET_PULL_DOWN, SET_PULL_NONE = 32, 64, 128
GROUP_ALL = (1 << 64) - 1
exceptions = True

# The pins of each group, by its first pin.
_groups: dict[int, list[int]] = {}


class error(Exception):
    pass


_i2c = I2cHandles(error)
globals().update({name: getattr(_i2c, name) for name in dir(_i2c) if name.startswith("i2c_")})

gpiochip_open = gpiochip_close = gpio_free = group_free = gpio_set_debounce_micros = ignore


def gpio_claim_output(handle: int, gpio: int, level: int = 0, lFlags: int = 0) -> int:
    pins.make_output(gpio, level)
    return 0


def gpio_claim_input(handle: int, gpio: int, lFlags: int = 0) -> int:
    has_pull = lFlags & (SET_PULL_UP | SET_PULL_DOWN)
    pins.make_input(gpio, bool(lFlags & SET_PULL_UP) if has_pull else None)
    return 0


def gpio_claim_alert(
    handle: int, gpio: int, eFlags: int, lFlags: int = 0, notify_handle: int | None = None
) -> int:
    return gpio_claim_input(handle, gpio, lFlags)


def gpio_write(handle: int, gpio: int, level: int) -> int:
    """lgpio claims a pin that is written to."""
    return gpio_claim_output(handle, gpio, level)


def gpio_read(handle: int, gpio: int) -> int:
    return pins.read(gpio)


def group_claim_output(
    handle: int, gpio: Sequence[int], levels: Sequence[int] = (), lFlags: int = 0
) -> int:
    _groups[gpio[0]] = list(gpio)
    for index, pin in enumerate(gpio):
        gpio_claim_output(handle, pin, levels[index] if index < len(levels) else 0)
    return 0


def group_claim_input(handle: int, gpio: Sequence[int], lFlags: int = 0) -> int:
    _groups[gpio[0]] = list(gpio)
    for pin in gpio:
        gpio_claim_input(handle, pin, lFlags)
    return 0


def group_write(handle: int, gpio: int, group_bits: int, group_mask: int = GROUP_ALL) -> int:
    members = enumerate(_group(gpio))
    pins.write_together({pin: group_bits >> n & 1 for n, pin in members if group_mask >> n & 1})
    return 0


def group_read(handle: int, gpio: int) -> list[int]:
    """Returns the size of the group, and its levels as bits."""
    group = _group(gpio)
    return [len(group), sum(pins.read(pin) << n for n, pin in enumerate(group))]


def tx_pwm(handle: int, gpio: int, pwm_frequency: float, pwm_duty_cycle: float, *_: int) -> int:
    pins.set_duty(gpio, pwm_duty_cycle)
    return 0


def callback(handle: int, gpio: int, edge: int = RISING_EDGE, func: object = None) -> object:
    """No button is ever pressed."""
    return SimpleNamespace(cancel=ignore, tally=ignore, reset_tally=ignore)


def _group(leader: int) -> list[int]:
    if leader not in _groups:
        raise error(f"pin {leader} is not the first pin of a claimed group")
    return _groups[leader]
