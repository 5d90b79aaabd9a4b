"""MicroPython's `machine`."""

from __future__ import annotations

import calendar
import time
from typing import Any, Callable, Hashable, Iterable, Sequence

from ..clock import Timer as ClockTimer
from ..pins import pin_key
from .common import Buffer, Data, Resource, as_bytes, clock, i2c, ignore, pins, spi


class _PinNames:
    """`Pin.board.X1` and `Pin.cpu.A0`."""

    def __get__(self, _pin: object, pin_class: type[Pin]) -> _PinNames:
        self._pin_class = pin_class
        return self

    def __getattr__(self, name: str) -> Pin:
        if name.startswith("_"):
            raise AttributeError(name)
        return self._pin_class(name)


class Pin:
    IN, OUT, OPEN_DRAIN, ALT = range(4)
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = 4, 8
    board = cpu = _PinNames()

    def __init__(self, id: Pin | Hashable, *arguments: Any, **options: Any) -> None:
        self.key: Hashable = id.key if isinstance(id, Pin) else pin_key(id)
        self.init(*arguments, **options)

    def init(
        self, mode: int = -1, pull: int | None = None, *, value: object = None, **_: object
    ) -> None:
        if mode in (self.OUT, self.OPEN_DRAIN):
            pins.make_output(self.key, value)
        elif mode == self.IN:
            pull_level = {self.PULL_UP: True, self.PULL_DOWN: False}.get(pull or 0)
            pins.make_input(self.key, pull_level)
        elif value is not None:
            self.value(value)

    def value(self, level: object = None) -> int | None:
        if level is None:
            return pins.read(self.key)
        pins.write(self.key, level)
        return None

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    def toggle(self) -> None:
        self.value(not self.value())

    def mode(self, mode: int | None = None) -> int:
        if mode is not None:
            self.init(mode)
        return self.OUT if pins.is_output(self.key) else self.IN

    __call__ = value
    high = on
    low = off
    # No button is ever pressed.
    irq = ignore


class I2C(Resource):
    # MicroPython's default.
    _hertz = 400_000

    def __init__(self, *_: object, **options: Any) -> None:
        self.init(**options)

    def init(self, *_: object, freq: int | None = None, **__: object) -> None:
        self._hertz = freq or self._hertz

    def scan(self) -> list[int]:
        return i2c.scan()

    def writeto(self, addr: int, buf: Data, stop: bool = True) -> int:
        data = as_bytes(buf)
        i2c.write(addr, data, hertz=self._hertz, stop=stop)
        return len(data)

    def writevto(self, addr: int, vector: Iterable[Data], stop: bool = True) -> int:
        return self.writeto(addr, b"".join(map(as_bytes, vector)), stop)

    def writeto_mem(self, addr: int, memaddr: int, buf: Data, *, addrsize: int = 8) -> None:
        self.writevto(addr, [memaddr.to_bytes(addrsize // 8, "big"), buf])

    def readfrom(self, addr: int, nbytes: int, stop: bool = True) -> bytes:
        return i2c.read(addr, nbytes, hertz=self._hertz, stop=stop)

    def readfrom_into(self, addr: int, buf: Buffer, stop: bool = True) -> None:
        buf[:] = self.readfrom(addr, len(buf), stop)

    def readfrom_mem(self, addr: int, memaddr: int, nbytes: int, *, addrsize: int = 8) -> bytes:
        register = memaddr.to_bytes(addrsize // 8, "big")
        return i2c.write_then_read(addr, register, nbytes, hertz=self._hertz)

    def readfrom_mem_into(self, addr: int, memaddr: int, buf: Buffer, *, addrsize: int = 8) -> None:
        buf[:] = self.readfrom_mem(addr, memaddr, len(buf), addrsize=addrsize)


class SPI(Resource):
    LSB, MSB = 0, 1

    def __init__(self, id: object = None, *arguments: Any, **options: Any) -> None:
        self.init(*arguments, **options)

    def init(self, baudrate: int = 1_000_000, *, firstbit: int = MSB, **_: object) -> None:
        self._hertz = baudrate
        self._is_lowest_first = firstbit == self.LSB

    def write(self, buf: Data) -> None:
        spi.write(as_bytes(buf), self._hertz, self._is_lowest_first)

    def read(self, nbytes: int, write: int = 0) -> bytes:
        self.write([write] * nbytes)
        return bytes(nbytes)

    def readinto(self, buf: Buffer, write: int = 0) -> None:
        buf[:] = self.read(len(buf), write)

    def write_readinto(self, write_buf: Data, read_buf: Buffer) -> None:
        self.write(write_buf)
        read_buf[:] = bytes(len(read_buf))


SoftI2C = I2C
SoftSPI = SPI


class PWM(Resource):
    def __init__(self, dest: Pin | Hashable, *_: object, **options: int) -> None:
        self._key = Pin(dest).key
        self._duty = 0
        self.init(**options)

    def init(self, *, duty: int = 0, duty_u16: int = 0, duty_ns: int = 0, **_: int) -> None:
        self.duty(duty or duty_u16 or duty_ns)

    def duty(self, value: int | None = None) -> int:
        if value is not None:
            self._duty = value
            pins.set_duty(self._key, value)
        return self._duty

    duty_u16 = duty_ns = duty
    freq = ignore


class ADC:
    """Every input is at half of its range."""

    ATTN_0DB, ATTN_2_5DB, ATTN_6DB, ATTN_11DB = range(4)
    WIDTH_9BIT, WIDTH_10BIT, WIDTH_11BIT, WIDTH_12BIT = range(9, 13)
    CORE_TEMP = 4

    def __init__(self, *_: object, **__: object) -> None:
        pass

    def read_u16(self) -> int:
        clock.look()
        return 1 << 15

    def read(self) -> int:
        """Twelve bits, as on an ESP32 and a pyboard."""
        return self.read_u16() >> 4

    atten = width = ignore


class RTC:
    def __init__(self, id: int = 0) -> None:
        pass

    def datetime(self, fields: Sequence[int] | None = None) -> tuple[int, ...] | None:
        """The fields are year, month, day, weekday, hour, minute, second and a fraction."""
        if fields is None:
            now = time.gmtime()
            return (*now[:3], now.tm_wday, *now[3:6], 0)
        seconds = calendar.timegm((*fields[:3], *fields[4:7]))
        clock.start_time_ns = seconds * 10**9 - clock.now_ns
        return None

    init = datetime


class Timer:
    """The callback runs between the program's calls to the board, and during its sleeps."""

    ONE_SHOT, PERIODIC = 0, 1

    def __init__(self, id: int = -1, **options: Any) -> None:
        self._timer: ClockTimer | None = None
        self.init(**options)

    def init(
        self,
        *,
        mode: int = PERIODIC,
        freq: float | None = None,
        period: float = 1000,
        callback: Callable[[Timer], object] | None = None,
        **_: object,
    ) -> None:
        self.deinit()
        if callback:
            period_ns = round(1e9 / freq if freq else period * 1e6)
            repeat_ns = period_ns if mode == self.PERIODIC else None
            self._timer = ClockTimer(clock.now_ns + period_ns, repeat_ns, lambda: callback(self))
            clock.timers.append(self._timer)

    def deinit(self) -> None:
        if self._timer in clock.timers:
            clock.timers.remove(self._timer)


class WDT:
    def __init__(self, id: int = 0, timeout: int = 0) -> None:
        pass

    feed = ignore


def idle() -> None:
    clock.look()


def lightsleep(time_ms: int | None = None) -> None:
    if time_ms is None:
        clock.wait_for_ever()
    clock.delay(time_ms * 1e6)


def freq(hz: int | None = None) -> int:
    """That of a Raspberry Pi Pico."""
    return 125_000_000


def unique_id() -> bytes:
    return b"lcdtrace"


disable_irq = enable_irq = ignore
