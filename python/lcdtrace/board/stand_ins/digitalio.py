"""CircuitPython's `digitalio`."""

from __future__ import annotations

from enum import Enum

from .common import Resource, pins
from .microcontroller import Pin

Direction = Enum("Direction", "INPUT OUTPUT")
DriveMode = Enum("DriveMode", "PUSH_PULL OPEN_DRAIN")
Pull = Enum("Pull", "UP DOWN")


class DigitalInOut(Resource):
    def __init__(self, pin: Pin) -> None:
        self._id = pin.id
        self.drive_mode = DriveMode.PUSH_PULL
        self.switch_to_input()

    def switch_to_output(
        self, value: bool = False, drive_mode: DriveMode = DriveMode.PUSH_PULL
    ) -> None:
        self.drive_mode = drive_mode
        pins.make_output(self._id, value)

    def switch_to_input(self, pull: Pull | None = None) -> None:
        self._pull = pull
        pins.make_input(self._id, None if pull is None else pull is Pull.UP)

    @property
    def direction(self) -> Direction:
        return Direction.OUTPUT if pins.is_output(self._id) else Direction.INPUT

    @direction.setter
    def direction(self, direction: Direction) -> None:
        if direction is Direction.OUTPUT:
            self.switch_to_output()
        else:
            self.switch_to_input()

    @property
    def value(self) -> bool:
        return bool(pins.read(self._id))

    @value.setter
    def value(self, value: bool) -> None:
        if not pins.is_output(self._id):
            raise AttributeError(f"cannot set the value of pin {self._id}, which is an input")
        pins.write(self._id, value)

    @property
    def pull(self) -> Pull | None:
        return self._pull

    @pull.setter
    def pull(self, pull: Pull | None) -> None:
        self.switch_to_input(pull)
