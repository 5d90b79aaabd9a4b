"""The I2C functions that `lgpio` and `pigpio` have in common."""

from __future__ import annotations

from typing import Callable, TypeVar

from .common import Data, as_bytes, i2c, ignore
from .smbus import SMBus

_Result = TypeVar("_Result")


class I2cHandles:
    """A handle is the address that it was opened for. A failure raises the library's `error`."""

    def __init__(self, error: type[Exception]) -> None:
        self._error = error
        self._bus = SMBus()

    def i2c_open(self, i2c_bus: int, i2c_address: int, i2c_flags: int = 0) -> int:
        return i2c_address

    i2c_close = ignore

    def i2c_write_quick(self, handle: int, bit: int) -> int:
        return self.i2c_write_device(handle, [])

    def i2c_write_byte(self, handle: int, byte_val: int) -> int:
        return self.i2c_write_device(handle, [byte_val])

    def i2c_write_byte_data(self, handle: int, reg: int, byte_val: int) -> int:
        return self.i2c_write_device(handle, [reg, byte_val])

    def i2c_write_word_data(self, handle: int, reg: int, word_val: int) -> int:
        return self.i2c_write_device(handle, [reg, word_val, word_val >> 8])

    def i2c_write_i2c_block_data(self, handle: int, reg: int, data: Data) -> int:
        self._call(self._bus.write_i2c_block_data, handle, reg, as_bytes(data))
        return 0

    def i2c_write_device(self, handle: int, data: Data) -> int:
        self._call(i2c.write, handle, as_bytes(data))
        return 0

    def i2c_read_byte(self, handle: int) -> int:
        return self._call(self._bus.read_byte, handle)

    def i2c_read_byte_data(self, handle: int, reg: int) -> int:
        return self._call(self._bus.read_byte_data, handle, reg)

    def i2c_read_word_data(self, handle: int, reg: int) -> int:
        return self._call(self._bus.read_word_data, handle, reg)

    def i2c_read_i2c_block_data(self, handle: int, reg: int, count: int) -> tuple[int, bytearray]:
        return count, bytearray(self._call(self._bus.read_i2c_block_data, handle, reg, count))

    def i2c_read_device(self, handle: int, count: int) -> tuple[int, bytearray]:
        return count, bytearray(self._call(i2c.read, handle, count))

    def _call(self, function: Callable[..., _Result], *arguments: object) -> _Result:
        try:
            return function(*arguments)
        except (OSError, ValueError) as cause:
            raise self._error(str(cause)) from None
