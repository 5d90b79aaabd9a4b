"""CircuitPython's `pwmio`."""

from __future__ import annotations

from .common import Resource, pins
from .microcontroller import Pin


class PWMOut(Resource):
    def __init__(
        self,
        pin: Pin,
        *,
        duty_cycle: int = 0,
        frequency: int = 500,
        variable_frequency: bool = False,
    ) -> None:
        self._id = pin.id
        self.frequency = frequency
        self.duty_cycle = duty_cycle

    @property
    def duty_cycle(self) -> int:
        return self._duty_cycle

    @duty_cycle.setter
    def duty_cycle(self, duty_cycle: int) -> None:
        self._duty_cycle = duty_cycle
        pins.set_duty(self._id, duty_cycle)
