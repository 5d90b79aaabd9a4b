"""RPLCD and Adafruit's CircuitPython driver, unchanged, as their manuals use them."""

import pytest

from lcdtrace.board import Board
from support import PI_PINS, assert_shows, report

RPLCD_PINS = {"pin_rs": 25, "pin_e": 24, "pins_data": [23, 17, 18, 22], "cols": 16, "rows": 2}
# This driver sends its first two 0x3 nibbles as one byte, without the 4.1 ms between them.
# On the RGB shield, the bus is slow enough to make up for that.
ADAFRUIT_ERRORS = ["wake-up-wait"]


def test_rplcd_on_rpi_gpio():
    with Board(PI_PINS) as board:
        from RPi import GPIO
        from RPLCD.gpio import CharLCD

        CharLCD(numbering_mode=GPIO.BCM, **RPLCD_PINS).write_string("Hello")
    assert_shows(board, "Hello")


def test_rplcd_on_pigpio():
    with Board(PI_PINS) as board:
        import pigpio
        from RPLCD.pigpio import CharLCD

        lcd = CharLCD(pigpio.pi(), pin_contrast=12, **RPLCD_PINS)
        lcd.write_string("Hello")
        lcd.close()
    assert_shows(board, "Hello")


@pytest.mark.parametrize(
    ("chip", "options"), [("PCF8574", None), ("MCP23008", None), ("MCP23017", {"gpio_bank": "B"})]
)
def test_rplcd_on_i2c(chip, options):
    with Board(i2c_addresses=[0x20]) as board:
        from RPLCD.i2c import CharLCD

        CharLCD(chip, 0x20, expander_params=options, cols=16, rows=2).write_string("Hello")
    assert_shows(board, "Hello", transport=chip.lower())


def test_rplcd_without_its_wait_after_clear_is_busy():
    with Board(PI_PINS) as board:
        from RPi import GPIO
        from RPLCD.gpio import CharLCD

        lcd = CharLCD(numbering_mode=GPIO.BCM, **RPLCD_PINS)
        lcd.command(0x01)
        lcd.write_string("Hello")
    assert report(board)["diagnosis"]["rule"] == "busy"
    with pytest.raises(AssertionError, match="busy"):
        board.check()


def test_adafruit_on_pins():
    with Board(PI_PINS) as virtual:
        import board
        import digitalio
        import pwmio
        from adafruit_character_lcd.character_lcd import Character_LCD_RGB

        pins = [board.D25, board.D24, board.D23, board.D17, board.D18, board.D22]
        colours = [pwmio.PWMOut(pin) for pin in (board.D5, board.D6, board.D13)]
        lcd = Character_LCD_RGB(*map(digitalio.DigitalInOut, pins), 16, 2, *colours)
        lcd.color = [100, 0, 0]
        lcd.message = "Hello"
    assert_shows(virtual, "Hello", known_errors=ADAFRUIT_ERRORS)


@pytest.mark.parametrize("addresses", [[0x20], {0x20: "mcp23008"}])
def test_adafruit_i2c_backpack(addresses):
    with Board(i2c_addresses=addresses) as virtual:
        import board
        from adafruit_character_lcd.character_lcd_i2c import Character_LCD_I2C

        lcd = Character_LCD_I2C(board.I2C(), 16, 2)
        lcd.backlight = True
        lcd.message = "Hello"
    assert_shows(virtual, "Hello", transport="mcp23008", known_errors=ADAFRUIT_ERRORS)


@pytest.mark.parametrize("addresses", [[0x20], {0x20: "mcp23017"}])
def test_adafruit_rgb_shield(addresses):
    with Board(i2c_addresses=addresses) as virtual:
        import board
        import busio
        from adafruit_character_lcd.character_lcd_rgb_i2c import Character_LCD_RGB_I2C

        lcd = Character_LCD_RGB_I2C(busio.I2C(board.SCL, board.SDA), 16, 2)
        lcd.color = [100, 0, 0]
        lcd.message = "Hello"
        assert not lcd.select_button
    assert_shows(virtual, "Hello", transport="mcp23017")


def test_adafruit_spi_backpack():
    with Board({5: "LATCH"}) as virtual:
        import board
        import digitalio
        from adafruit_character_lcd.character_lcd_spi import Character_LCD_SPI

        lcd = Character_LCD_SPI(board.SPI(), digitalio.DigitalInOut(board.D5), 16, 2)
        lcd.backlight = True
        lcd.message = "Hello"
    assert_shows(virtual, "Hello", transport="74hc595", known_errors=ADAFRUIT_ERRORS)
