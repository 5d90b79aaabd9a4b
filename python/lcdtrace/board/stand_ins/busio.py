"""CircuitPython's `busio` and `bitbangio`."""

from __future__ import annotations

from .common import Buffer, Data, Resource, as_bytes, clock, i2c, spi


class _Lockable(Resource):
    _is_locked = False

    def try_lock(self) -> bool:
        if self._is_locked:
            # A program waits for the lock in a loop, which must reach the limit.
            clock.look()
            return False
        self._is_locked = True
        return True

    def unlock(self) -> None:
        self._is_locked = False


class I2C(_Lockable):
    def __init__(
        self, scl: object = None, sda: object = None, frequency: int | None = None, timeout: int = 0
    ) -> None:
        self._hertz = frequency

    def scan(self) -> list[int]:
        return i2c.scan()

    def probe(self, address: int) -> bool:
        return address in i2c.scan()

    def writeto(
        self,
        address: int,
        buffer: Data,
        *,
        start: int = 0,
        end: int | None = None,
        stop: bool = True,
    ) -> None:
        i2c.write(address, as_bytes(buffer)[start:end], hertz=self._hertz, stop=stop)

    def readfrom_into(
        self, address: int, buffer: Buffer, *, start: int = 0, end: int | None = None
    ) -> None:
        buffer[start:end] = i2c.read(address, len(buffer[start:end]), hertz=self._hertz)

    def writeto_then_readfrom(
        self,
        address: int,
        out_buffer: Data,
        in_buffer: Buffer,
        *,
        out_start: int = 0,
        out_end: int | None = None,
        in_start: int = 0,
        in_end: int | None = None,
        stop: bool = False,
    ) -> None:
        self.writeto(address, out_buffer, start=out_start, end=out_end, stop=stop)
        self.readfrom_into(address, in_buffer, start=in_start, end=in_end)


class SPI(_Lockable):
    def __init__(self, clock: object = None, MOSI: object = None, MISO: object = None) -> None:
        self.configure()

    def configure(
        self, baudrate: int = 100_000, polarity: int = 0, phase: int = 0, bits: int = 8
    ) -> None:
        self.frequency = baudrate

    def write(self, buffer: Data, start: int = 0, end: int | None = None) -> None:
        spi.write(as_bytes(buffer)[start:end], self.frequency)

    def readinto(
        self, buffer: Buffer, start: int = 0, end: int | None = None, write_value: int = 0
    ) -> None:
        count = len(buffer[start:end])
        self.write([write_value] * count)
        buffer[start:end] = bytes(count)


class UART:
    """Only a name, which libraries import for their type hints."""
