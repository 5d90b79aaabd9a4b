"""`pyb`, the module of MicroPython's pyboard."""

from __future__ import annotations

from typing import Any

from . import machine
from .common import Buffer, Data, Resource, clock, i2c, ignore, pins

ADC = machine.ADC
RTC = machine.RTC
wfi = machine.idle
disable_irq = enable_irq = ignore


def delay(ms: int) -> None:
    clock.delay(ms * 1e6)


def udelay(us: int) -> None:
    clock.delay(us * 1e3)


def millis() -> int:
    return clock.look() // 1_000_000


def micros() -> int:
    return clock.look() // 1_000


def elapsed_millis(start: int) -> int:
    return millis() - start


def elapsed_micros(start: int) -> int:
    return micros() - start


class Pin(machine.Pin):
    OUT_PP = machine.Pin.OUT
    OUT_OD = machine.Pin.OPEN_DRAIN
    PULL_NONE = 0

    def name(self) -> str:
        return str(self.key)


class LED:
    def __init__(self, id: int) -> None:
        self._key = f"LED{id}"

    def intensity(self, value: int) -> None:
        pins.set_duty(self._key, value)

    def on(self) -> None:
        self.intensity(1)

    def off(self) -> None:
        self.intensity(0)

    def toggle(self) -> None:
        self.intensity(not pins.read(self._key))


class I2C(Resource):
    MASTER = CONTROLLER = 0

    def __init__(self, bus: object, *arguments: Any, **options: Any) -> None:
        self.init(*arguments, **options)

    def init(self, mode: int = MASTER, *, baudrate: int = 400_000, **_: object) -> None:
        self._bus = machine.I2C(freq=baudrate)

    def scan(self) -> list[int]:
        return i2c.scan()

    def is_ready(self, addr: int) -> bool:
        return addr in i2c.scan()

    def send(self, send: int | Data, addr: int = 0, *, timeout: int = 0) -> None:
        self._bus.writeto(addr, _as_data(send))

    def recv(self, recv: int | Buffer, addr: int = 0, *, timeout: int = 0) -> Buffer:
        buffer = _as_buffer(recv)
        self._bus.readfrom_into(addr, buffer)
        return buffer

    def mem_write(
        self, data: int | Data, addr: int, memaddr: int, *, timeout: int = 0, addr_size: int = 8
    ) -> None:
        self._bus.writeto_mem(addr, memaddr, _as_data(data), addrsize=addr_size)

    def mem_read(
        self, data: int | Buffer, addr: int, memaddr: int, *, timeout: int = 0, addr_size: int = 8
    ) -> Buffer:
        buffer = _as_buffer(data)
        self._bus.readfrom_mem_into(addr, memaddr, buffer, addrsize=addr_size)
        return buffer


class SPI(machine.SPI):
    MASTER = CONTROLLER = 0

    def __init__(self, bus: object, mode: int = MASTER, *arguments: Any, **options: Any) -> None:
        super().__init__(bus, *arguments, **options)

    def send(self, send: int | Data, *, timeout: int = 0) -> None:
        self.write(_as_data(send))


def _as_data(data: int | Data) -> Data:
    """A number to send is one byte."""
    return [data] if isinstance(data, int) else data


def _as_buffer(buffer: int | Buffer) -> Buffer:
    """A number to receive is a count of bytes."""
    return bytearray(buffer) if isinstance(buffer, int) else buffer
