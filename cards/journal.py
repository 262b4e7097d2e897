"""A file of the long runs that are done, so that a script can resume."""

import json
from contextlib import suppress


class Journal(dict):
    """Results by a text that names the run. `add` also writes one to the file."""

    def __init__(self, file):
        self._file = file
        for line in file.read_text(encoding="utf-8").splitlines() if file.exists() else ():
            with suppress(ValueError):  # A kill may have cut it short.
                self.update([json.loads(line)])

    def add(self, key, value=None):
        self[key] = value
        with self._file.open("a", encoding="utf-8") as stream:
            # Each entry starts a line, so that one cut short spoils no other.
            stream.write(f"\n{json.dumps([key, value])}")
