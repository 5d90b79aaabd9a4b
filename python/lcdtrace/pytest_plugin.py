"""The fixture `lcd_board`. pytest finds this module by the wheel's entry point."""

from __future__ import annotations

from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, Callable, Iterator

import pytest

if TYPE_CHECKING:
    from lcdtrace.board import Board


@pytest.fixture
def lcd_board(request: pytest.FixtureRequest) -> Iterator[Callable[..., Board]]:
    """A function that takes the arguments of `Board`, and returns a board that is running.

    The board runs until the test ends, or until the function is called again.
    """
    # Imported late, because every pytest run in this environment loads the plugin.
    from lcdtrace.board import Board

    with ExitStack() as running:

        def start(*arguments: Any, **options: Any) -> Board:
            running.close()
            return running.enter_context(Board(*arguments, **options))

        request.node.stop_lcd_board = running.close
        yield start


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Iterator[None]:
    """Stops the board before the test is reported, so that other plugins get the real clock."""
    yield
    stop = getattr(item, "stop_lcd_board", None)
    if stop:
        stop()
