import csv
from pathlib import Path


def read_table(file):
    """The rows of a CSV file, as dictionaries."""
    with Path(file).open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))
