"""Raises `OutOfTime`, even through a loop that catches everything with a bare `except:`."""

from __future__ import annotations

import os
import sys
import traceback
from types import FrameType
from typing import Any, NoReturn

from .errors import OutOfTime

# Each `finally` that touches the board is stopped too. No program has this many of them nested.
MOST_PLAIN_STOPS = 50
# More lines than a loop runs between catching an exception and its next turn.
MOST_HANDLER_LINES = 100


class Stopper:
    def __init__(self) -> None:
        self._count = 0
        self._usual_tracer = sys.gettrace()
        self._traced: FrameType | None = None

    def stop(self, message: str) -> NoReturn:
        self._count += 1
        if self._count > MOST_PLAIN_STOPS:
            self._raise_again_in_handler(message)
        raise OutOfTime(message)

    def reset(self) -> None:
        if self._traced:
            self._traced.f_trace = None
            sys.settrace(self._usual_tracer)
        self._traced = None
        self._count = 0

    def _raise_again_in_handler(self, message: str) -> None:
        """Has a trace function raise on a line of a caller that is outside of every `try`.

        Which caller and line that is cannot be known, so each call tries the next pair.
        """
        if self._traced:
            self._traced.f_trace = None
        else:
            self._usual_tracer = sys.gettrace()
        frames = [frame for frame, _ in traceback.walk_stack(sys._getframe())]
        own_folder = os.path.dirname(__file__)
        callers = [frame for frame in frames if not frame.f_code.co_filename.startswith(own_folder)]
        turn, caller = divmod(self._count - MOST_PLAIN_STOPS - 1, len(callers))
        lines_to_skip = turn % MOST_HANDLER_LINES

        def on_event(_frame: FrameType, event: str, _argument: object) -> Any:
            nonlocal lines_to_skip
            if event == "line":
                if not lines_to_skip:
                    raise OutOfTime(message)
                lines_to_skip -= 1
            return on_event

        self._traced = callers[caller]
        self._traced.f_trace = on_event
        sys.settrace(lambda *_: None)
