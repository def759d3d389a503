"""The ways in which an input can be refused. Like options.py, this imports nothing of the project."""


class InputError(Exception):
    """The input is broken or past a stated limit. The message names the file, the place and the cause."""


class UnsupportedError(Exception):
    """The input is legal, but uses something that the solver does not handle. The message names it."""
