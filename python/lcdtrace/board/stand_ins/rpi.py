"""The package `RPi`."""

from . import rpi_gpio as GPIO

__all__ = ["GPIO"]
# This makes it a package, as `import RPi.GPIO` needs.
__path__: "list[str]" = []
