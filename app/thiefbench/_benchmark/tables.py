"""A benchmark's tables, the same for the terminal, Markdown and LaTeX."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from thiefbench._benchmark.placing import Placing, SolverOutcome
from thiefbench._benchmark.result import Benchmark
from thiefbench._benchmark.statistics import Cause, Summary
from thiefbench._pictures.labels import counted
from thiefbench_generator.assessment.verdict import SIGNIFICANCE
from thiefbench_registry.exports.solvers import budget, implementation

_NONE = "-"


@dataclass(frozen=True)
class Table:
    """Cells of text. `columns` has a letter each: l for a name, r for a number, p for prose.

    Attributes:
        remarks: What must stay with the table when it is copied into a paper.
    """

    key: str
    caption: str
    columns: str
    header: list[str]
    rows: list[list[str]]
    remarks: tuple[str, ...] = ()


def heading(benchmark: Benchmark) -> str:
    """What was run, in a sentence."""
    setup, kind = benchmark.setup, "further solver" if benchmark.has_records else "solver"
    origin = f" of {setup.set}" if setup.set else ""
    if setup.set_records and len(benchmark) < setup.set_records:
        origin += (
            f" (a selection from its {setup.set_records:,}{' records' * benchmark.has_records})"
        )
    return (
        f"{counted(len(benchmark.instances), 'instance')}{origin}, "
        f"{counted(setup.runs, 'run')} of each {kind} on each, seed {setup.seed}."
    )


def overall_tables(benchmark: Benchmark) -> list[Table]:
    """All that have rows, but for the long one of instances."""
    remarks = (heading(benchmark), *_built_in(benchmark), *warnings(benchmark))
    tables = (
        replace(_summary(benchmark), remarks=remarks),
        _solvers(benchmark),
        _causes("failures", "Failed runs.", benchmark.failures),
        _causes("earlier", "Earlier failures, since made again.", benchmark.earlier_failures),
        _skipped(benchmark),
        replace(_tests(benchmark), remarks=remarks),
        replace(_groups(benchmark), remarks=remarks),
        _loss_features(benchmark),
    )
    return [table for table in tables if table.rows]


def warnings(benchmark: Benchmark) -> list[str]:
    """What casts doubt on the comparison, marked as such."""
    return [f"Warning: {warning}" for warning in benchmark.setup.warnings]


def plain_notes(benchmark: Benchmark) -> list[str]:
    """The notes that are no warnings."""
    return [note for note in benchmark.setup.notes if note not in benchmark.setup.warnings]


def instance_table(benchmark: Benchmark) -> Table:
    """A row for each record."""
    names = list(benchmark[0].places)
    figures = [f"{what} of {name}" for name in names for what in ("place", "gap", "CPU s")]
    rows = [
        [
            *_subject(each, benchmark.has_records),
            str(each.achieved_ranking),
            "yes" if each.confirmed else "no",
            *(cell for name in names for cell in _outcome(each.outcomes[name])),
        ]
        for each in benchmark
    ]
    subject = ["id", "recorded"] if benchmark.has_records else ["name", "best known", "published"]
    columns = ("llll" if benchmark.has_records else "lrrll") + "r" * len(figures)
    header = [*subject, "achieved", "confirmed", *figures]
    caption = "Each instance. Confirmed is one test at p < 0.01, without a replication."
    return Table("instances", caption, columns, header, rows)


def _subject(placing: Placing, has_records: bool) -> list[str]:
    if has_records:
        return [placing.id, str(placing.recorded_ranking)]
    reference = placing.reference
    best = reference.objective if reference and reference.source == "best known" else None
    return [placing.name or placing.id, _number(best, ".10g"), _number(placing.published, ".10g")]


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


def _built_in(benchmark: Benchmark) -> Iterator[str]:
    solvers = benchmark.setup.solvers.items()
    if own := [f"{name}: {budget(info)}" for name, info in solvers if info.kind == "builtin"]:
        yield f"Built-in solvers are ThiefBench's implementations. Budget of {'; '.join(own)}."


def _summary(benchmark: Benchmark) -> Table:
    rows = [
        [
            *(name, f"{own.instances:,}", percent(own.mean_gap), _number(own.mean_place, ".2f")),
            *(f"{own.wins:,}", _number(own.seconds, ".3f"), _number(own.elapsed_seconds, ".3f")),
            f"{own.failed_runs:,}"
            + (f" ({own.earlier_failed_runs:,} earlier)" if own.earlier_failed_runs else ""),
        ]
        for name, own in benchmark.summary.items()
    ]
    caption = "Overall, with the mean seconds of a run. A win is a first place, shared or not."
    if any(own.elapsed_seconds is None for own in benchmark.summary.values()):
        caption += (
            " Recorded runs were not timed here, and may have had far less time than new ones."
        )
    if benchmark.failures:
        caption += (
            " A failed run counts as at least 100% behind the worst run on its instance, and a "
            "solver comes last where half its runs or more failed. The times include failed runs."
        )
    header = ["solver", "instances", "mean gap", "mean place", "wins", "CPU s", "elapsed s"]
    return Table("summary", caption, "lrrrrrrr", [*header, "failed runs"], rows)


def _solvers(benchmark: Benchmark) -> Table:
    rows = [
        [name, implementation(info), budget(info), info.version, info.definition]
        for name, info in benchmark.setup.solvers.items()
    ]
    header = ["solver", "code", "budget", "version", "definition"]
    return Table("solvers", "The solvers.", "llllp", header, rows)


def _causes(key: str, caption: str, causes: list[Cause]) -> Table:
    rows = [
        [c.solver, c.status, f"{c.runs:,}", f"{len(c.instances):,}", c.instances[0], c.detail]
        for c in causes
    ]
    header = ["solver", "status", "runs", "instances", "first", "commonest cause"]
    return Table(key, caption, "llrrlp", header, rows)


def _skipped(benchmark: Benchmark) -> Table:
    rows = [[key, reason] for key, reason in benchmark.skipped.items()]
    return Table("skipped", "Instances that are left out.", "lp", ["id", "reason"], rows)


def _tests(benchmark: Benchmark) -> Table:
    rows = [
        [
            *(test.first, test.second, f"{test.wins:,}", f"{test.ties:,}", f"{test.losses:,}"),
            *(
                f"{test.failed:,}",
                f"{test.maps:,}",
                f"{test.adjusted_p_value:.2g}",
                test.better or _NONE,
            ),
        ]
        for test in benchmark.tests
    ]
    caption = (
        "Pairwise tests: Wilcoxon's signed-rank test over the maps, on equally many runs of each "
        "solver, with Holm's correction. A failed instance is a loss. "
        f"The better solver is named where p is below {SIGNIFICANCE}."
    )
    header = ["solver", "against", "wins", "ties", "losses", "failed", "maps", "p", "better"]
    return Table("tests", caption, "llrrrrrrl", header, rows)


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
            "within maps" if each.within_maps else "between maps",
            *(f"{each.correlation:+.2f}", f"{each.adjusted_p_value:.2g}"),
            "yes" if each.adjusted_p_value < SIGNIFICANCE else "no",
        ]
        for each in benchmark.loss_features
    ]
    caption = (
        "Features that go with losses: Spearman's correlation with how far the solver lies behind "
        "the best other one, tested by shuffling maps and corrected for the number of features."
    )
    header = ["solver", "feature", "worse if", "measured", "correlation", "p", "significant"]
    return Table("features", caption, "llllrrl", header, rows)


def _number(value: float | None, form: str) -> str:
    return _NONE if value is None else format(value, form)
