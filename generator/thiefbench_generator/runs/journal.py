"""The runs of a long search, kept on disk so that it can resume.

A search depends on nothing but its task and the results of its runs. So it resumes by starting
again, and taking from the journal every run that was made before.
"""

import hashlib
import json
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from thiefbench_csolvers.problem.instance import Floats
from thiefbench_csolvers.solvers.native import Problem


class Journal:
    """A file of JSON lines: the seed, then a key and results on each. Safe to use from threads.

    A disk that fails costs the means to resume, but never the search.

    Attributes:
        seed: That of the search which left the file, or None if there is no such file.
    """

    def __init__(self, path: Path) -> None:
        self._path, self._lock = path, threading.Lock()
        self.seed: int | None = None
        self._earlier: dict[str, list[float]] = {}
        with suppress(OSError), path.open(encoding="ascii", errors="replace") as lines:
            for line in lines:
                # A kill may have cut the last line short.
                with suppress(ValueError, TypeError):
                    key, value = json.loads(line)
                    if key == "seed":
                        self.seed = int(value)
                    else:
                        self._earlier[key] = [float(each) for each in value]

    @property
    def earlier_runs(self) -> int:
        """How many runs need not be made again."""
        return sum(map(len, self._earlier.values())) // 3

    def begin(self, seed: int) -> None:
        """Note the search's seed, which the user may have left to chance."""
        with suppress(OSError):
            self._path.parent.mkdir(parents=True, exist_ok=True)
        self._append("\n" + json.dumps(["seed", seed]))

    def key(self, phenotype: Problem, rows: Sequence[int], seeds: Sequence[int]) -> str:
        """What some runs are known by."""
        rest = phenotype.capacity, phenotype.renting_ratio, list(rows), list(seeds)
        digest = hashlib.sha256(repr(rest).encode())
        for values in (phenotype.coordinates, phenotype.weights, phenotype.profits):
            digest.update(values.tobytes())
        return digest.hexdigest()[:20]

    def recall(self, key: str) -> Floats | None:
        """Their results, as a flat array, if an earlier search made them."""
        results = self._earlier.get(key)
        return None if results is None else np.array(results)

    def keep(self, key: str, results: Floats) -> None:
        """Write results down at once."""
        self._append(json.dumps([key, results.ravel().tolist()]))

    def discard(self) -> None:
        """The search has ended, and its result is safe."""
        with suppress(OSError):
            self._path.unlink()

    def _append(self, line: str) -> None:
        with self._lock, suppress(OSError), self._path.open("a", encoding="ascii") as file:
            file.write(line + "\n")
