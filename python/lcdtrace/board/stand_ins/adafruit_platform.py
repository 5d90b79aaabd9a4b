"""`Adafruit_GPIO.Platform`, by which Adafruit's older drivers choose RPi.GPIO on a Pi."""

UNKNOWN, RASPBERRY_PI, BEAGLEBONE_BLACK, MINNOWBOARD = range(4)


def platform_detect() -> int:
    return RASPBERRY_PI


def pi_revision() -> int:
    return 2


def pi_version() -> int:
    return 3
