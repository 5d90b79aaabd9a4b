"""One driver that polls the busy flag, through each stand-in, and what the buses refuse."""

import signal
import threading
import time

import pytest

from lcdtrace.board import Board
from support import assert_shows, report

# The backpack's bits. On pins, pin n is bit n.
RS, RW, E, BACKLIGHT, BF = 0x01, 0x02, 0x04, 0x08, 0x80
PINS = {0: "RS", 1: "R/W", 4: "D4", 5: "DB5", 6: "DB6", 7: "DB7", 2: "EN"}


def on_pins(drive, release, read):
    def put(lines):
        for pin in PINS:
            if pin >= 4 and lines & RW:
                release(pin)
            else:
                drive(pin, lines >> pin & 1)

    return put, lambda: read(7)


def rpi_gpio():
    import RPi.GPIO as gpio

    def drive(pin, level):
        gpio.setup([pin], gpio.OUT)
        gpio.output([pin], [level])

    return on_pins(drive, lambda pin: gpio.setup(pin, gpio.IN), gpio.input)


def machine_pin():
    from machine import Pin

    return on_pins(
        lambda pin, level: Pin(pin, Pin.OUT, value=level),
        lambda pin: Pin(pin, Pin.IN, Pin.PULL_UP),
        lambda pin: Pin(pin)(),
    )


def pyb_pin():
    from pyb import Pin

    return on_pins(
        lambda pin, level: Pin(f"D{pin}", Pin.OUT_PP).value(level),
        lambda pin: Pin(pin).init(Pin.IN, Pin.PULL_NONE),
        lambda pin: Pin.board.D7.value(),
    )


def digitalio_pin():
    import board
    from digitalio import DigitalInOut

    pins = {pin: DigitalInOut(getattr(board, f"GP{pin}")) for pin in PINS}
    return on_pins(
        lambda pin, level: pins[pin].switch_to_output(level),
        lambda pin: pins[pin].switch_to_input(),
        lambda pin: pins[pin].value,
    )


def gpiozero_pin():
    from gpiozero import OutputDevice

    devices = {pin: OutputDevice(pin) for pin in PINS}

    def drive(pin, level):
        devices[pin].pin.function = "output"
        devices[pin].value = level

    def release(pin):
        devices[pin].pin.function = "input"

    return on_pins(drive, release, lambda pin: devices[pin].value)


def lgpio_pin():
    import lgpio

    chip = lgpio.gpiochip_open(0)
    return on_pins(
        lambda pin, level: lgpio.gpio_write(chip, pin, level),
        lambda pin: lgpio.gpio_claim_input(chip, pin),
        lambda pin: lgpio.gpio_read(chip, pin),
    )


def pigpio_pin():
    import pigpio

    pi = pigpio.pi()
    return on_pins(pi.write, lambda pin: pi.set_mode(pin, pigpio.INPUT), pi.read)


def smbus_bytes():
    from smbus import SMBus

    bus = SMBus(1)
    return lambda lines: bus.write_byte(0x27, lines), lambda: bus.read_byte(0x27) & BF


def smbus2_messages():
    from smbus2 import SMBus, i2c_msg

    def read():
        message = i2c_msg.read(0x27, 1)
        SMBus(1).i2c_rdwr(message)
        return next(iter(message)) & BF

    return lambda lines: SMBus(1).i2c_rdwr(i2c_msg.write(0x27, [lines])), read


def machine_i2c():
    from machine import I2C

    bus = I2C(0)
    return lambda lines: bus.writeto(0x27, bytes([lines])), lambda: bus.readfrom(0x27, 1)[0] & BF


def pyb_i2c():
    from pyb import I2C

    bus = I2C(1, I2C.MASTER, baudrate=333_333)
    return lambda lines: bus.send(lines, 0x27), lambda: bus.recv(1, 0x27)[0] & BF


def lgpio_i2c():
    import lgpio

    handle = lgpio.i2c_open(1, 0x27)
    return (
        lambda lines: lgpio.i2c_write_byte(handle, lines),
        lambda: lgpio.i2c_read_byte(handle) & BF,
    )


def pigpio_i2c():
    import pigpio

    pi = pigpio.pi()
    handle = pi.i2c_open(1, 0x27)
    return (
        lambda lines: pi.i2c_write_device(handle, [lines]),
        lambda: pi.i2c_read_device(handle, 1)[1][0] & BF,
    )


def write(text, put, wait):
    def strobe(lines):
        for level in (0, E, 0):
            put(BACKLIGHT | lines | level)

    def send(rs, value):
        wait()
        strobe(rs | value & 0xF0)
        strobe(rs | value << 4 & 0xF0)

    put(0)
    time.sleep(0.05)
    for nibble in (0x30, 0x30, 0x30, 0x20):
        strobe(nibble)
        time.sleep(0.005)
    for instruction in (0x28, 0x0C, 0x06, 0x01):
        send(0, instruction)
    for character in text:
        send(RS, character)


def poll(put, read_bf):
    status = 0xF0 | BACKLIGHT | RW
    put(status)
    put(status | E)
    is_busy = bool(read_bf())
    for level in (0, E, 0):
        put(status | level)
    return is_busy


ON_PINS = [rpi_gpio, machine_pin, pyb_pin, digitalio_pin, gpiozero_pin, lgpio_pin, pigpio_pin]
ON_I2C = [smbus_bytes, smbus2_messages, machine_i2c, pyb_i2c, lgpio_i2c, pigpio_i2c]


@pytest.mark.parametrize("port", ON_PINS + ON_I2C)
def test_a_driver_that_polls_sees_the_display_busy_and_passes(port):
    busy_polls = []

    def wait():
        while poll(put, read_bf):
            busy_polls.append(board.now_ns)

    with Board(PINS) as board:
        put, read_bf = port()
        write(b"Polled", put, wait)
    assert busy_polls
    assert_shows(board, "Polled", transport="parallel" if port in ON_PINS else "pcf8574")


def test_a_driver_that_ignores_the_busy_flag_fails():
    with Board(PINS) as board:
        put, read_bf = rpi_gpio()
        write(b"Polled", put, lambda: poll(put, read_bf))
    assert report(board)["diagnosis"]["rule"] == "busy"


def test_an_lgpio_group_changes_at_one_instant():
    with Board(PINS) as board:
        import lgpio

        lgpio.group_claim_output(0, range(8))
        start_ns = board.now_ns
        lgpio.group_write(0, 0, 0xF1, 0x33)
        assert board.now_ns - start_ns == 500
        assert lgpio.group_read(0, 0) == [8, 0x31]


def test_spidev_latches_with_its_chip_select():
    def put(lines):
        # Adafruit's backpack, with the data lines in order.
        bus.xfer2([0x80 | (lines & RS) << 1 | lines & E | lines >> 4 << 3])

    with Board({8: "LATCH"}) as board:
        import spidev

        bus = spidev.SpiDev(0, 0)
        write(b"Shifted", put, lambda: time.sleep(0.003))
    assert_shows(board, "Shifted", transport="74hc595")


def test_gpiozero_serves_one_board_after_another():
    from gpiozero import LED, Button

    for _ in range(2):
        with Board() as board, LED(17) as led, Button(4) as button:
            led.on()
            assert led.is_lit
            assert not button.is_pressed
        assert board.now_ns > 0


@pytest.mark.filterwarnings("error")
def test_gpiozeros_threads_end_quietly_with_the_board():
    def program():
        from gpiozero import LED, Button

        devices = [LED(17), Button(4)]
        devices[0].blink()
        signal.pause()

    before = threading.active_count()
    Board().run(program, seconds=5)
    assert threading.active_count() == before


def test_an_mcp23008_reads_back_its_registers():
    with Board(i2c_addresses=[0x20]):
        from smbus2 import SMBus

        bus = SMBus(1)
        assert bus.read_byte_data(0x20, 0x00) == 0xFF
        bus.write_byte_data(0x20, 0x00, 0x00)
        bus.write_byte_data(0x20, 0x09, 0x82)
        assert bus.read_i2c_block_data(0x20, 0x09, 2) == [0x82, 0x82]


def test_a_read_that_was_answered_as_the_wrong_chip_warns():
    with Board(i2c_addresses=[0x20]):
        from smbus2 import SMBus

        bus = SMBus(1)
        bus.read_byte_data(0x20, 0x01)
        with pytest.warns(UserWarning, match="name the chip"):
            bus.read_byte_data(0x20, 0x12)


def test_a_block_holds_32_bytes():
    with Board():
        from smbus2 import SMBus, i2c_msg

        SMBus(1).write_i2c_block_data(0x27, 0, [0] * 32)
        SMBus(1).i2c_rdwr(i2c_msg.write(0x27, [0] * 33))
        with pytest.raises(ValueError, match="32 bytes"):
            SMBus(1).write_i2c_block_data(0x27, 0, [0] * 33)


def test_only_the_given_addresses_acknowledge():
    with Board(i2c_addresses=[0x3E, 0x62]):
        import lgpio
        from smbus2 import SMBus

        SMBus(1).write_byte_data(0x62, 0, 0)
        with pytest.raises(OSError, match="0x3f"):
            SMBus(1).write_byte(0x3F, 0)
        with pytest.raises(lgpio.error, match="0x3f"):
            lgpio.i2c_write_byte(lgpio.i2c_open(1, 0x3F), 0)


def test_rpi_gpio_refuses_to_write_to_an_input():
    with Board():
        from RPi import GPIO

        with pytest.raises(RuntimeError, match="channel 4"):
            GPIO.output(4, 1)


def test_a_button_reads_its_pull_up():
    with Board() as board:
        from machine import Pin

        assert Pin(8, Pin.IN, Pin.PULL_UP).value() == 1
    assert board.now_ns == 1000
