"""`pigpio`. There is no daemon, and no socket is opened: `pi()` is always the board."""

from __future__ import annotations

from types import SimpleNamespace
from typing import Callable, Sequence

from .common import clock, ignore, pins
from .i2c_handles import I2cHandles

LOW = OFF = CLEAR = INPUT = 0
HIGH = ON = SET = OUTPUT = 1
PUD_OFF, PUD_DOWN, PUD_UP = range(3)
RISING_EDGE, FALLING_EDGE, EITHER_EDGE = range(3)
PI_SCRIPT_INITING, PI_SCRIPT_HALTED, PI_SCRIPT_RUNNING = range(3)
PI_SCRIPT_NOT_READY = -62
exceptions = True

_PULLS = {PUD_DOWN: False, PUD_UP: True}
_BANK_1 = range(32)
_SCRIPT_PARAMETERS = 10


class error(Exception):
    pass


def error_text(errnum: int) -> str:
    return f"pigpio error {errnum}"


def tickDiff(t1: int, t2: int) -> int:
    return t2 - t1


class pi(I2cHandles):
    connected = True

    def __init__(self, host: object = None, port: object = None, show_errors: bool = True) -> None:
        super().__init__(error)
        self._pulls: dict[int, bool | None] = {}
        self._scripts: list[list[_Step]] = []

    stop = stop_script = delete_script = set_glitch_filter = set_noise_filter = ignore
    set_PWM_frequency = set_PWM_range = set_watchdog = ignore

    def set_mode(self, gpio: int, mode: int) -> int:
        if mode == OUTPUT:
            pins.make_output(gpio)
        else:
            pins.make_input(gpio, self._pulls.get(gpio))
        return 0

    def get_mode(self, gpio: int) -> int:
        return OUTPUT if pins.is_output(gpio) else INPUT

    def set_pull_up_down(self, gpio: int, pud: int) -> int:
        self._pulls[gpio] = _PULLS.get(pud)
        return self.set_mode(gpio, self.get_mode(gpio))

    def write(self, gpio: int, level: int) -> int:
        """pigpio makes a pin an output when it is written to."""
        pins.make_output(gpio, level)
        return 0

    def read(self, gpio: int) -> int:
        return pins.read(gpio)

    def gpio_trigger(self, user_gpio: int, pulse_len: int = 10, level: int = 1) -> int:
        self.write(user_gpio, level)
        clock.delay(pulse_len * 1e3)
        return self.write(user_gpio, not level)

    def set_bank_1(self, bits: int) -> int:
        pins.write_together({pin: 1 for pin in _BANK_1 if bits >> pin & 1})
        return 0

    def clear_bank_1(self, bits: int) -> int:
        pins.write_together({pin: 0 for pin in _BANK_1 if bits >> pin & 1})
        return 0

    def read_bank_1(self) -> int:
        return sum(pins.read(pin) << pin for pin in _BANK_1)

    def set_PWM_dutycycle(self, user_gpio: int, dutycycle: int) -> int:
        pins.set_duty(user_gpio, dutycycle)
        return 0

    def hardware_PWM(self, gpio: int, PWMfreq: int, PWMduty: int) -> int:
        return self.set_PWM_dutycycle(gpio, PWMduty)

    def get_current_tick(self) -> int:
        return clock.look() // 1_000

    def callback(self, user_gpio: int, edge: int = RISING_EDGE, func: object = None) -> object:
        """No button is ever pressed."""
        return SimpleNamespace(cancel=ignore, tally=ignore, reset_tally=ignore)

    def store_script(self, script: bytes | str) -> int:
        """Takes a script that only moves pins and waits, such as RPLCD's."""
        words = iter((script.decode() if isinstance(script, bytes) else script).lower().split())
        steps = []
        for word in words:
            function, count = self._command(word)
            steps.append(_Step(function, [next(words, "") for _ in range(count)]))
        self._scripts.append(steps)
        return len(self._scripts) - 1

    def run_script(self, script_id: int, params: Sequence[int] | None = None) -> int:
        """The script has ended when this returns."""
        given = [*(params or []), *[0] * _SCRIPT_PARAMETERS]
        for step in self._scripts[script_id]:
            step.run(given)
        return 0

    def script_status(self, script_id: int) -> tuple[int, tuple[int, ...]]:
        return PI_SCRIPT_HALTED, (0,) * _SCRIPT_PARAMETERS

    def _command(self, name: str) -> tuple[Callable[..., object], int]:
        """The function of a script's command, and how many arguments it takes."""
        commands: dict[str, tuple[Callable[..., object], int]] = {
            "w": (self.write, 2),
            "write": (self.write, 2),
            "trig": (self.gpio_trigger, 3),
            "bs1": (self.set_bank_1, 1),
            "bc1": (self.clear_bank_1, 1),
            "mics": (lambda microseconds: clock.delay(microseconds * 1e3), 1),
            "mils": (lambda milliseconds: clock.delay(milliseconds * 1e6), 1),
        }
        if name not in commands:
            raise error(f"the stand-in's scripts have no {name!r}, only {', '.join(commands)}")
        return commands[name]


class _Step:
    """One command of a script. An argument is a number, or a parameter from `p0` to `p9`."""

    def __init__(self, function: Callable[..., object], words: list[str]) -> None:
        self._function = function
        self._words = words

    def run(self, parameters: Sequence[int]) -> None:
        values = (
            parameters[int(word[1:])] if word.startswith("p") else int(word, 0)
            for word in self._words
        )
        self._function(*values)
