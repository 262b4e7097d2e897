"""A benchmark's figures as tidy tables, with one observation in each row."""

import math
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

from thiefbench._benchmark.presentation.instance_tables import labels
from thiefbench._benchmark.result import Benchmark, by_time, instances_by_time
from thiefbench_registry.cards.solvers import budget, implementation
from thiefbench_registry.exports.files import write_csv

_FIGURES = ("gap", "median_gap", "seconds", "runs", "failed_runs")
_MEASURES = ("mean", "best", "std", "rdi", "beaten", "relative_gap")
# Up to `raw_y`, these are the names that IOHinspector looks for.
_ANYTIME_COLUMNS = (
    *("data_id", "algorithm_name", "function_id", "function_name", "dimension", "run_id"),
    *("evaluations", "raw_y", "time_limit", "objective", "failed", "budget", "gap"),
)
_LEAST_RAW_Y = 1e-8  # IOHinspector takes logarithms.


def write_instances(file: Path, benchmark: Benchmark) -> None:
    """A row for each time limit, instance and solver."""
    groups = [by.replace(" ", "_") for by in benchmark[0].groups]
    header = [
        *("id", "solver", "place", *_FIGURES, "reference", "scale", "reference_source", *groups),
        *("map_id", "elapsed_seconds", "earlier_failed_runs", "implementation", "budget"),
        *("name", "published", "best_known", "time_limit", *_MEASURES, "reference_optimal"),
    ]
    every = (*benchmark.shorter, benchmark)
    write_csv(file, header, (row for each in every for row in _instance_rows(each)))


def write_anytime(file: Path, benchmark: Benchmark) -> None:
    """A row for each run and time limit. Runs with one seed form a series, by `data_id`.

    Each series ends with a row that repeats its last `raw_y` a microsecond later and is no run.
    IOHinspector's grid is rounded down, and would otherwise end just short of the longest limit.
    """
    write_csv(file, _ANYTIME_COLUMNS, _anytime_rows(benchmark))


def _instance_rows(benchmark: Benchmark) -> Iterator[Sequence[object]]:
    solvers = benchmark.setup.solvers.items()
    about = {name: (implementation(info), budget(info)) for name, info in solvers}
    for each in benchmark.instances:
        assert each.reference
        for name, outcome in each.outcomes.items():
            yield [
                *(each.id, name, each.counted_place(name)),
                *(getattr(outcome, figure) for figure in _FIGURES),
                *(each.reference.objective, each.reference.scale, each.reference.source),
                *each.groups.values(),
                *(each.map_id, outcome.elapsed_seconds),
                sum(failure.runs for failure in outcome.earlier_failures),
                *about[name],
                *(each.name, each.published, each.best_known, benchmark.setup.seconds),
                *(getattr(outcome, measure) for measure in _MEASURES),
                each.reference.optimal,
            ]


def _anytime_rows(benchmark: Benchmark) -> Iterator[Sequence[object]]:
    names, series = labels(benchmark), count(1)
    budgets = {
        (seconds, name): budget(info)
        for seconds, each in by_time(benchmark).items()
        for name, info in each.setup.solvers.items()
    }
    for number, times in enumerate(instances_by_time(benchmark), 1):
        last = times[max(times)]
        best = min(0, *(min(own.gaps(name)) for own in times.values() for name in own.outcomes))
        for solver in last.outcomes:
            runs = [
                zip(own.gaps(solver), own.objectives[solver], strict=True) for own in times.values()
            ]
            for run, points in enumerate(zip(*runs, strict=True), 1):
                head = next(series), solver, number, names[last.id], last.cities, run
                for seconds, (gap, objective) in zip(times, points, strict=True):
                    failed = objective == -math.inf
                    # IOHinspector counts effort in whole numbers.
                    microseconds = max(1, round(1e6 * seconds))
                    raw_y = max(gap - best, _LEAST_RAW_Y)
                    figures = microseconds, raw_y, seconds, None if failed else objective, failed
                    yield *head, *figures, budgets[seconds, solver], gap
                yield *head, microseconds + 1, raw_y, *[None] * 5
