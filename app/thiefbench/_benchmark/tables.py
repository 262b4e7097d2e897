"""A benchmark's tables, the same for the terminal, Markdown and LaTeX."""

from collections.abc import Iterator
from dataclasses import dataclass

from thiefbench._benchmark.placing import SolverOutcome
from thiefbench._benchmark.result import Benchmark
from thiefbench._benchmark.statistics import Summary
from thiefbench._pictures.labels import counted
from thiefbench_generator.assessment.verdict import SIGNIFICANCE

_NONE = "-"


@dataclass(frozen=True)
class Table:
    """Cells of text. `columns` has a letter each: l for a name, r for a number, p for prose."""

    key: str
    caption: str
    columns: str
    header: list[str]
    rows: list[list[str]]


def heading(benchmark: Benchmark) -> str:
    """What was run, in a sentence."""
    setup = benchmark.setup
    origin = f" of {setup.set}" if setup.set else ""
    return (
        f"{counted(len(benchmark.instances), 'instance')}{origin}, "
        f"{counted(setup.runs, 'run')} of each further solver on each, seed {setup.seed}."
    )


def overall_tables(benchmark: Benchmark) -> list[Table]:
    """All that have rows, but for the long one of instances."""
    makers = (_summary, _failures, _skipped, _tests, _groups, _loss_features)
    return [table for make in makers if (table := make(benchmark)).rows]


def instance_table(benchmark: Benchmark) -> Table:
    """A row for each record."""
    names = list(benchmark[0].places)
    figures = [f"{what} of {name}" for name in names for what in ("place", "gap", "seconds")]
    rows = [
        [
            *(each.id, str(each.recorded_ranking), str(each.achieved_ranking)),
            "yes" if each.confirmed else "no",
            *(cell for name in names for cell in _outcome(each.outcomes[name])),
        ]
        for each in benchmark
    ]
    header = ["id", "recorded", "achieved", "confirmed", *figures]
    return Table("instances", "Each instance.", "llll" + "r" * len(figures), header, rows)


def solver_table(benchmark: Benchmark) -> Table:
    """What exactly each name stands for."""
    solvers = benchmark.setup.solvers.items()
    rows = [[name, info.version, info.definition] for name, info in solvers]
    return Table("solvers", "The solvers.", "llp", ["solver", "version", "definition"], rows)


def percent(share: float | None) -> str:
    """With three decimals, so that a column lines up."""
    return _NONE if share is None else f"{share:.3%}"


def _outcome(outcome: SolverOutcome) -> Iterator[str]:
    failed = f"{outcome.failed_runs} of {outcome.runs} runs failed"
    if outcome.place is None:
        yield f"none: {failed}"
    else:
        yield f"{outcome.place} ({failed})" if outcome.failed_runs else str(outcome.place)
    yield percent(outcome.gap)
    yield _number(outcome.seconds, ".3f")


def _summary(benchmark: Benchmark) -> Table:
    rows = [
        [
            *(name, f"{own.instances:,}", percent(own.mean_gap), _number(own.mean_place, ".2f")),
            *(f"{own.wins:,}", _number(own.seconds, ".3f"), f"{own.failed_runs:,}"),
        ]
        for name, own in benchmark.summary.items()
    ]
    caption = "Overall. A win is a first place, shared or not."
    if any(own.seconds is None for own in benchmark.summary.values()):
        caption += " Recorded runs are not timed, and may have had far less time than new ones."
    if any(own.failed_instances for own in benchmark.summary.values()):
        caption += " A solver's figures leave out instances on which half its runs or more failed."
    header = ["solver", "instances", "mean gap", "mean place", "wins", "s/run", "failed runs"]
    return Table("summary", caption, "lrrrrrr", header, rows)


def _failures(benchmark: Benchmark) -> Table:
    rows = [
        [c.solver, c.status, f"{c.runs:,}", f"{len(c.instances):,}", c.instances[0], c.detail]
        for c in benchmark.failures
    ]
    header = ["solver", "status", "runs", "instances", "first", "commonest cause"]
    return Table("failures", "Failed runs.", "llrrlp", header, rows)


def _skipped(benchmark: Benchmark) -> Table:
    rows = [[key, reason] for key, reason in benchmark.skipped.items()]
    return Table("skipped", "Instances that are left out.", "lp", ["id", "reason"], rows)


def _tests(benchmark: Benchmark) -> Table:
    rows = [
        [
            *(test.first, test.second, f"{test.wins:,}", f"{test.ties:,}", f"{test.losses:,}"),
            *(f"{test.failed:,}", f"{test.adjusted_p_value:.2g}", test.better or _NONE),
        ]
        for test in benchmark.tests
    ]
    caption = (
        "Pairwise tests: Wilcoxon's signed-rank test over the instances, with Holm's correction. "
        f"The better solver is named where p is below {SIGNIFICANCE}."
    )
    header = ["solver", "against", "wins", "ties", "losses", "failed", "p", "better"]
    return Table("tests", caption, "llrrrrrl", header, rows)


def _groups(benchmark: Benchmark) -> Table:
    names = list(benchmark.summary)
    rows = [
        [each.by, each.value, f"{each.instances:,}", *(_cell(each.summary.get(n)) for n in names)]
        for each in benchmark.groups
    ]
    caption = "Mean gap by group, with the wins in parentheses."
    return Table("groups", caption, "llr" + "r" * len(names), ["by", "group", "size", *names], rows)


def _cell(summary: Summary | None) -> str:
    if summary is None:
        return _NONE
    failed = f", {summary.failed_instances:,} failed" if summary.failed_instances else ""
    return f"{percent(summary.mean_gap)} ({summary.wins:,}{failed})"


def _loss_features(benchmark: Benchmark) -> Table:
    rows = [
        [
            *(each.solver, each.feature, "high" if each.correlation > 0 else "low"),
            *(f"{each.correlation:+.2f}", f"{each.adjusted_p_value:.2g}"),
            "yes" if each.adjusted_p_value < SIGNIFICANCE else "no",
        ]
        for each in benchmark.loss_features
    ]
    caption = (
        "Features that go with losses: Spearman's correlation with how far the solver lies behind "
        "the best other one, with Holm's correction for the number of features."
    )
    header = ["solver", "feature", "worse if", "correlation", "p", "significant"]
    return Table("features", caption, "lllrrl", header, rows)


def _number(value: float | None, form: str) -> str:
    return _NONE if value is None else format(value, form)
