"""The colours and labels on which a benchmark's pictures agree."""

from thiefbench._benchmark.result import Benchmark
from thiefbench._pictures.labels import colours_of


def solver_colours(benchmark: Benchmark) -> dict[str, str]:
    """The further solvers come first."""
    return colours_of([*benchmark[0].places, *sorted(benchmark.summary)])


def gap_label(benchmark: Benchmark) -> str:
    """It says what the gaps are measured from."""
    references = [each.reference for each in benchmark if each.reference]
    sources = sorted({"optimum" if each.optimal else each.source for each in references})
    return f"gap to the {' or '.join(sources)}"
