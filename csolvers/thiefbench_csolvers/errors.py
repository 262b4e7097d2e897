"""The errors that users are meant to read."""


class ThiefBenchError(Exception):
    """Something could not be done, and the message says what and why."""


class InputError(ThiefBenchError, ValueError):
    """A file or an argument is not valid."""
