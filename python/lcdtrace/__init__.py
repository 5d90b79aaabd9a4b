"""Checks the traffic of an HD44780 character LCD. `lcdtrace.board` runs Python firmware."""
