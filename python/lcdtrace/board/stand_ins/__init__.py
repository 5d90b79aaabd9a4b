"""One module for each library that reaches hardware. `imports.py` gives them their usual names.

Each is imported anew for each board, so its globals belong to that board. Names and parameters
are those of the real library.
"""
