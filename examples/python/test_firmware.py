"""Runs the firmware on a virtual board, and has lcdtrace judge what it sent."""

import os
import subprocess
from pathlib import Path

from lcdtrace.board import Board

HERE = Path(__file__).parent
PINS = {25: "RS", 24: "E", 23: "DB4", 17: "DB5", 18: "DB6", 22: "DB7"}


def test_boot(lcd_board):
    board = lcd_board(pins=PINS)
    import firmware  # after the board has started, so that it gets the stand-ins

    firmware.boot(firmware.on_pins())
    board.check("--size=16x2", "--shows=Booting", "--shows=Ready")


def test_boot_matches_the_snapshots():
    with Board(pins=PINS) as board:
        import firmware

        firmware.boot(firmware.on_pins())
    board.write_vcd(HERE / "build/pins.vcd")

    with Board(i2c_addresses=[0x27]) as board:
        import firmware

        firmware.boot(firmware.on_backpack())
    board.write_vcd(HERE / "build/backpack.vcd")

    subprocess.run([os.environ.get("LCDTRACE", "lcdtrace"), "test"], cwd=HERE, check=True)
