"""How downloads and exports scale with a set's size.

    python benchmarks/sets/exports.py [SIZE ...]      # default: 5000 20000

The records are those of registry.py. Their instances are tiny, so the figures are those of the
runs, the features and the files, and not of writing large instances.
"""

import os
import sys
import tempfile
from pathlib import Path

import thiefbench
from registry import EXAMPLE, command, grow, report

COMMANDS = [["download"], *(["export", "--format", name] for name in ("hf", "aslib", "csv"))]


def measure(size, scratch):
    os.environ["THIEFBENCH_CACHE"] = str(scratch / "cache")
    folder = scratch / "registry"
    [template] = thiefbench.add(EXAMPLE, licence="MIT", registry=folder)
    grow(folder, template, range(1, size))
    thiefbench.release("many", "1.0.0", registry=folder)
    for words in COMMANDS:
        figures = command(*words, "many", "--registry", folder, "--to", scratch / words[-1])
        report(size, " ".join(words), [figures])


if __name__ == "__main__":
    print("| Records | Step | Wall (s) | CPU (s) | Peak (MB) |\n| --- | --- | --- | --- | --- |")
    for size in map(int, sys.argv[1:] or (5_000, 20_000)):
        with tempfile.TemporaryDirectory() as temporary:
            measure(size, Path(temporary))
