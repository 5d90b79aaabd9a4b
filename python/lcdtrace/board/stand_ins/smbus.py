"""`smbus2` and `smbus`. Every bus number gives the board's one bus."""

from __future__ import annotations

import ctypes
from typing import Iterator, Sequence

from .common import Data, Resource, as_bytes, i2c, ignore

# The limit of SMBus, which Linux enforces.
I2C_SMBUS_BLOCK_MAX = 32
# The flag of a message that reads.
I2C_M_RD = 1


class i2c_msg:
    """One message of `SMBus.i2c_rdwr`. It has no limit of 32 bytes."""

    def __init__(self, addr: int, flags: int, data: bytes) -> None:
        self.addr = addr
        self.flags = flags
        self.len = len(data)
        self.buf = ctypes.create_string_buffer(data, len(data))

    @staticmethod
    def read(address: int, length: int) -> i2c_msg:
        return i2c_msg(address, I2C_M_RD, bytes(length))

    @staticmethod
    def write(address: int, buf: Data) -> i2c_msg:
        return i2c_msg(address, 0, as_bytes(map(ord, buf) if isinstance(buf, str) else buf))

    def __bytes__(self) -> bytes:
        return self.buf.raw

    def __iter__(self) -> Iterator[int]:
        return iter(bytes(self))

    def __len__(self) -> int:
        return self.len


class SMBus(Resource):
    def __init__(self, bus: int | str | None = None, force: bool = False) -> None:
        pass

    open = enable_pec = ignore

    def write_quick(self, i2c_addr: int, force: bool | None = None) -> None:
        i2c.write(i2c_addr, [])

    def write_byte(self, i2c_addr: int, value: int, force: bool | None = None) -> None:
        i2c.write(i2c_addr, [value])

    def write_byte_data(
        self, i2c_addr: int, register: int, value: int, force: bool | None = None
    ) -> None:
        i2c.write(i2c_addr, [register, value])

    def write_word_data(
        self, i2c_addr: int, register: int, value: int, force: bool | None = None
    ) -> None:
        i2c.write(i2c_addr, [register, value, value >> 8])

    def write_block_data(
        self, i2c_addr: int, register: int, data: Sequence[int], force: bool | None = None
    ) -> None:
        i2c.write(i2c_addr, [register, _block_length(len(data)), *data])

    def write_i2c_block_data(
        self, i2c_addr: int, register: int, data: Sequence[int], force: bool | None = None
    ) -> None:
        _block_length(len(data))
        i2c.write(i2c_addr, [register, *data])

    def read_byte(self, i2c_addr: int, force: bool | None = None) -> int:
        return i2c.read(i2c_addr, 1)[0]

    def read_byte_data(self, i2c_addr: int, register: int, force: bool | None = None) -> int:
        return i2c.write_then_read(i2c_addr, [register], 1)[0]

    def read_word_data(self, i2c_addr: int, register: int, force: bool | None = None) -> int:
        return int.from_bytes(i2c.write_then_read(i2c_addr, [register], 2), "little")

    def read_i2c_block_data(
        self,
        i2c_addr: int,
        register: int,
        length: int = I2C_SMBUS_BLOCK_MAX,
        force: bool | None = None,
    ) -> list[int]:
        return list(i2c.write_then_read(i2c_addr, [register], _block_length(length)))

    def i2c_rdwr(self, *i2c_msgs: i2c_msg) -> None:
        for message in i2c_msgs:
            if message.flags & I2C_M_RD:
                message.buf.raw = i2c.read(message.addr, message.len, stop=False)
            else:
                i2c.write(message.addr, message, stop=False)
        i2c.stop()


# The name that `with` needed in old versions of smbus2.
SMBusWrapper = SMBus


def _block_length(length: int) -> int:
    if length > I2C_SMBUS_BLOCK_MAX:
        raise ValueError(f"an SMBus block cannot exceed {I2C_SMBUS_BLOCK_MAX} bytes: {length}")
    return length
