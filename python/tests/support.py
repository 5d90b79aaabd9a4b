"""What the tests share."""

import json
import tempfile
from pathlib import Path

from lcdtrace.board import command

PI_PINS = {25: "RS", 24: "E", 23: "DB4", 17: "DB5", 18: "DB6", 22: "DB7"}


def report(board, *options):
    """The result of `lcdtrace check` for the board's recording."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "board.vcd")
        board.write_vcd(file)
        output = command.run("check", str(file), "--size=16x2", "--format=json", *options).stdout
    return json.loads(output)["captures"][0]


def errors(result):
    return {finding["rule"] for finding in result["findings"] if finding["level"] == "error"}


def assert_shows(board, text, *, transport="parallel", known_errors=()):
    result = report(board)
    assert result["screen"][0].rstrip() == text
    assert result["transport"] == transport
    assert result["resolution_ns"] == 0
    assert result.get("diagnosis") is None
    assert errors(result) == set(known_errors)
