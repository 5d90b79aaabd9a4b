"""What a board raises."""


class OutOfTime(BaseException):
    """The program ran past the board's limit. Its own `except Exception` cannot swallow this."""


class BoardError(Exception):
    """The board is set up wrongly, or cannot make a recording."""
