"""Chooses which expander the device simulates at an address for which the user named none.

The choice matters only for reads, and is made again at each one from the writes so far.
"""

from __future__ import annotations

from typing import Sequence

# A PCF8574 or an MCP230xx.
SHARED_ADDRESSES = range(0x20, 0x28)
# A PCF8574A, or a display with I2C of its own, which is never read.
PCF8574A_ADDRESSES = range(0x38, 0x40)
# The highest register number of each chip, smallest first.
LAST_REGISTERS = {"mcp23008": 0x0A, "mcp23017": 0x1A}


def can_be_display(address: int) -> bool:
    return address in SHARED_ADDRESSES or address in PCF8574A_ADDRESSES


class ChipChoice:
    """A write to an MCP230xx starts with a register number, and goes on with a value or a read.

    A driver cannot initialise or read a display on a PCF8574 with first bytes that small.
    """

    def __init__(self, address: int) -> None:
        self._address = address
        self._highest_first_byte = 0
        self._goes_on = False

    def note_write(self, values: Sequence[int], has_stop: bool) -> None:
        if values:
            self._highest_first_byte = max(self._highest_first_byte, values[0])
            self._goes_on |= len(values) > 1 or not has_stop

    def chip(self) -> str:
        if self._goes_on and self._address in SHARED_ADDRESSES:
            for chip, last_register in LAST_REGISTERS.items():
                if self._highest_first_byte <= last_register:
                    return chip
        return "pcf8574"
