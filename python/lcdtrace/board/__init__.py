"""Runs a Raspberry Pi, MicroPython or CircuitPython program with no hardware, and records a VCD.

with Board(pins={25: "RS", 24: "E", 23: "DB4", 17: "DB5", 18: "DB6", 22: "DB7"}) as board:
    import my_firmware  # inside the block, so that it gets the stand-ins
    my_firmware.main()
board.write_vcd("boot.vcd")
"""

from .board import Board
from .errors import BoardError, OutOfTime

__all__ = ["Board", "BoardError", "OutOfTime"]
