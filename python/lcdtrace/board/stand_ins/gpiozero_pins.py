"""gpiozero's pin factories. gpiozero itself is the real one, and must be installed."""

from __future__ import annotations

from typing import Any

from gpiozero import Device
from gpiozero.pins.mock import MockFactory, MockPWMPin

from ..pins import pin_key
from .common import cleanup, pins

_PULLS = {"up": True, "down": False}


class _Pin(MockPWMPin):  # type: ignore[misc]
    """A mock pin that also moves the board's pin of the same BCM number."""

    def __init__(self, factory: Any, info: Any) -> None:
        super().__init__(factory, info)
        self._key = pin_key(info.name)

    def output_with_state(self, state: float) -> None:
        # In one step, so that an enable does not show its old level first.
        super()._set_function("output")
        self.state = state

    def _set_function(self, value: str) -> None:
        super()._set_function(value)
        if value == "output":
            pins.make_output(self._key, self._state)

    def _set_pull(self, value: str) -> None:
        super()._set_pull(value)
        pins.make_input(self._key, _PULLS.get(value))

    def _set_state(self, value: float) -> None:
        super()._set_state(value)
        pins.set_duty(self._key, value)

    def _get_state(self) -> float:
        level = pins.read(self._key)
        return self._state if self._frequency else level


class _Factory(MockFactory):  # type: ignore[misc]
    def __init__(self, *_: object, **__: object) -> None:
        super().__init__(pin_class=_Pin)
        cleanup.callback(self._release)

    def _release(self) -> None:
        """Does what gpiozero does at exit. It outlives the board if the test imported it first."""
        owners = [owner() for owners in self._reservations.values() for owner in owners]
        for device in filter(None, owners):
            device.close()
        if Device.pin_factory is self:
            Device.pin_factory = None


# gpiozero tries LGPIOFactory first, and a program may name any of them.
LGPIOFactory = NativeFactory = PiGPIOFactory = RPiGPIOFactory = _Factory
