"""Makes `import` give the stand-ins while a board runs."""

from __future__ import annotations

import builtins
import sys
from contextlib import contextmanager
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from types import ModuleType
from typing import Iterator
from unittest import mock

from .modules import file_of, is_program_module, namespace, package_of

STAND_INS = f"{__package__}.stand_ins"

# The module in `stand_ins` for each name that a program imports.
STAND_IN_NAMES = {
    "Adafruit_GPIO.Platform": "adafruit_platform",
    "Adafruit_PureIO.smbus": "smbus",
    "RPi": "rpi",
    "RPi.GPIO": "rpi_gpio",
    "bitbangio": "busio",
    "board": "board",
    "busio": "busio",
    "digitalio": "digitalio",
    "gpiozero.pins.lgpio": "gpiozero_pins",
    "gpiozero.pins.native": "gpiozero_pins",
    "gpiozero.pins.pigpio": "gpiozero_pins",
    "gpiozero.pins.rpigpio": "gpiozero_pins",
    "lgpio": "lgpio",
    "machine": "machine",
    "microcontroller": "microcontroller",
    "micropython": "micropython",
    "pigpio": "pigpio",
    "pwmio": "pwmio",
    "pyb": "pyb",
    "smbus": "smbus",
    "smbus2": "smbus",
    "spidev": "spidev",
}
# MicroPython also has these modules of Python's, with a `u` before the name.
MICROPYTHON_LIBRARY = (
    *("array", "asyncio", "binascii", "collections", "errno", "io", "json"),
    *("os", "random", "re", "struct", "sys", "time"),
)
ALIASES = {
    **{name: f"{STAND_INS}.{module}" for name, module in STAND_IN_NAMES.items()},
    **{f"u{name}": name for name in MICROPYTHON_LIBRARY},
}


class AliasImporter(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in ALIASES else None

    def exec_module(self, module: ModuleType) -> None:
        # An import returns what it finds in sys.modules afterwards.
        sys.modules[module.__name__] = import_module(ALIASES[module.__name__])


@contextmanager
def stand_in_imports() -> Iterator[None]:
    hidden = {name: sys.modules.pop(name) for name in ALIASES if name in sys.modules}
    before = set(sys.modules)
    importer = AliasImporter()
    sys.meta_path.insert(0, importer)
    try:
        # MicroPython's compiler knows `const` with no import.
        with mock.patch.object(builtins, "const", lambda value: value, create=True):
            yield
    finally:
        sys.meta_path.remove(importer)
        forget(set(sys.modules) - before)
        sys.modules.update(hidden)


def forget(names: set[str]) -> None:
    """Unloads the stand-ins and the program, so that no module keeps an old board."""
    # A package with compiled parts, such as NumPy, cannot be loaded twice.
    compiled = {
        package_of(name)
        for name in names
        if file_of(sys.modules[name]).endswith(tuple(EXTENSION_SUFFIXES))
    }
    for name in sorted(names, reverse=True):
        is_stand_in = name in ALIASES or name.startswith(STAND_INS)
        is_program = is_program_module(name, sys.modules[name])
        if is_stand_in or (is_program and package_of(name) not in compiled):
            module = sys.modules.pop(name)
            # `from parent import child` would still find it there.
            parent, _, child = name.rpartition(".")
            siblings = namespace(sys.modules.get(parent))
            if parent not in names and siblings.get(child) is module:
                del siblings[child]
