"""`Board` itself: its imports, scripts, errors and fixture."""

import sys
from pathlib import Path

import pytest

import lcdtrace
from lcdtrace.board import Board, BoardError
from support import PI_PINS, assert_shows

CLOCK_PROGRAM = """
import time
from RPLCD.i2c import CharLCD

if __name__ == "__main__":
    lcd = CharLCD("PCF8574", 0x27, cols=16, rows=2)
    try:
        while True:
            lcd.home()
            lcd.write_string(time.strftime("%H:%M:%S"))
            time.sleep(1)
    finally:
        lcd.clear()
"""


def test_a_script_runs_for_the_time_given_and_always_gives_the_same_trace(tmp_path):
    script = tmp_path / "clock.py"
    script.write_text(CLOCK_PROGRAM)
    for name in ("first", "second"):
        board = Board()
        board.run(script, seconds=3.5)
        board.write_vcd(tmp_path / "new folder" / name)
    assert_shows(board, "00:00:03", transport="pcf8574")
    first, second = (file.read_text() for file in (tmp_path / "new folder").iterdir())
    assert first == second


def test_a_scripts_failure_is_raised():
    Board().run(lambda: sys.exit(0), seconds=1)
    with pytest.raises(SystemExit, match="no display"):
        Board().run(lambda: sys.exit("no display"), seconds=1)


def test_the_fixture_starts_one_board_after_another(lcd_board):
    for text in ("One", "Two"):
        board = lcd_board()
        from RPLCD.i2c import CharLCD

        CharLCD("PCF8574", 0x27, cols=16, rows=2).write_string(text)
        board.check(f"--shows={text}")
        assert board.screen("--size=16x2") == [text.ljust(16), " " * 16]


def test_the_stand_ins_and_the_program_are_forgotten():
    with Board():
        __import__("RPLCD.gpio")
    assert not {"RPi", "RPi.GPIO", "RPLCD"} & sys.modules.keys()


def test_a_driver_that_cleans_up_after_the_board_changes_nothing():
    with Board() as board:
        from RPLCD.i2c import CharLCD

        lcd = CharLCD("PCF8574", 0x27, cols=16, rows=2)
        lcd.write_string("Hello")
    lcd.close(clear=True)
    assert_shows(board, "Hello", transport="pcf8574")


def test_an_empty_recording_names_the_pins_that_were_driven(tmp_path):
    with Board(PI_PINS) as board:
        from machine import Pin

        Pin(5, Pin.OUT).on()
    with pytest.raises(BoardError, match="drove the pins 5"):
        board.write_vcd(tmp_path / "empty.vcd")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pins": {1: "RS", 2: "E"}}, "DB4"),
        ({"pins": {"RS": 1}}, "Put the pin first"),
        ({"pins": {1: "E", 2: "EN"}}, "two pins"),
        ({"pin_ns": 0}, "pin_ns must be 1 or more"),
        ({"i2c_addresses": [0x100]}, "not an I2C address"),
        ({"i2c_addresses": {0x20: "mcp99"}}, "mcp23008"),
        ({"backpack": "rs=9"}, "--backpack"),
    ],
)
def test_a_bad_argument_fails_before_the_program_starts(options, message):
    with pytest.raises(BoardError, match=message), Board(**options):
        pytest.fail("the board started")


def test_boards_cannot_be_nested():
    with Board(), pytest.raises(BoardError, match="already running"), Board():
        pytest.fail("the second board started")


def test_a_missing_command_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("LCDTRACE", str(tmp_path / "missing"))
    with pytest.raises(BoardError, match=r"\$LCDTRACE is"), Board():
        pytest.fail("the board started")


def test_a_failure_of_the_device_is_passed_on(tmp_path):
    with Board(i2c_hertz=10**8) as board:
        from smbus2 import SMBus

        SMBus(1).write_byte(0x27, 0)
    with pytest.raises(BoardError, match="rate in hertz"):
        board.write_vcd(tmp_path / "fast.vcd")


def test_the_package_is_marked_as_typed():
    assert Path(lcdtrace.__file__).with_name("py.typed").is_file()
