"""A solver that sometimes fails, and then tells too much."""

import os


def solve(instance, seed):
    if seed % 4 == 0:
        raise RuntimeError(f"telltale key {os.environ.get('KEY')} in /home/telltale/notes.txt")
    return list(range(instance.cities)), []
