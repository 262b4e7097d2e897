"""Published results beside a benchmark's own. They are never bold, marked or tested."""

from collections import Counter
from collections.abc import Sequence
from statistics import fmean

from thiefbench._benchmark.published import PublishedSolver
from thiefbench._benchmark.result import Benchmark
from thiefbench._pictures.labels import counted
from thiefbench_experiments.comparison.placing import Placing
from thiefbench_registry.cards.solvers import budget
from thiefbench_registry.cards.table import NONE, Table, in_seconds, percent
from thiefbench_registry.model.published import standing


def starred(benchmark: Benchmark) -> dict[str, PublishedSolver]:
    """The published solvers, under names that none of the benchmark's own can have."""
    return {f"{name}*": each for name, each in benchmark.published_solvers.items()}


def with_published(benchmark: Benchmark) -> list[Placing]:
    """The instances on which they have results."""
    solvers = benchmark.published_solvers.values()
    return [each for each in benchmark.instances if any(each.id in s.results for s in solvers)]


def on_star(benchmark: Benchmark) -> str:
    """What the star means, for a caption."""
    how = dict.fromkeys(
        f"{each.runs} runs of {in_seconds(each.seconds)} on another machine ({each.machine})"
        for each in benchmark.published_solvers.values()
    )
    return f"* Published results of {' or '.join(how)}. They enter no test, rank or RDI."


def solver_credits(benchmark: Benchmark) -> tuple[str, ...]:
    """Whose the published results are, if there are any."""
    return tuple(f"{name}: {each.source}." for name, each in starred(benchmark).items())


def published_summary(benchmark: Benchmark) -> Table:
    """The mean gaps on the instances with published results, and how the means compare."""
    placings, published = with_published(benchmark), starred(benchmark)
    rows = [
        [
            name,
            budget(benchmark.setup.solvers[name]),
            percent(fmean(each.outcomes[name].gap or 0 for each in placings)),
            *(cell for other in published.values() for cell in _standings(placings, name, other)),
        ]
        for name in benchmark.summary
        if placings and all(name in each.outcomes for each in placings)
    ]
    for name, other in published.items():
        gaps = (p.reference.gap(other.results[p.id].mean) for p in placings if p.reference)
        blank = [NONE] * 3 * len(published)
        rows.append([name, f"{in_seconds(other.seconds)} elsewhere", percent(fmean(gaps)), *blank])
    caption = (
        f"Beside the published results, on {counted(len(placings), 'instance')}: the mean gap, and "
        "how often a solver's mean is above, level with or below the published mean. "
        + on_star(benchmark)
    )
    header = ["solver", "budget", "mean gap", *("above", "level", "below") * len(published)]
    spans = ("", "", "", *(name for name in published for _ in range(3)))
    columns = "ll" + "r" * len(header[2:])
    return Table("published", caption, columns, header, rows, solver_credits(benchmark), spans)


def _standings(placings: Sequence[Placing], solver: str, other: PublishedSolver) -> list[str]:
    """A solver with a failed run has no mean, and is below."""
    means = ((each.outcomes[solver].mean, other.results[each.id].mean) for each in placings)
    found = Counter("below" if own is None else standing(own, theirs) for own, theirs in means)
    return [str(found[key]) for key in ("above", "level", "below")]
