"""A benchmark's tables over all instances, and the words that go with them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from thiefbench._benchmark.presentation.curve_tables import change_table, on_order, time_table
from thiefbench._benchmark.presentation.instance_tables import labels, loss_table
from thiefbench._benchmark.presentation.published_tables import published_summary
from thiefbench._benchmark.result import Benchmark, by_time
from thiefbench._pictures.labels import counted
from thiefbench_experiments.assessment.verdict import SIGNIFICANCE
from thiefbench_experiments.comparison.friedman import LEAST_MAPS
from thiefbench_experiments.comparison.summary import Cause, Group, Summary, maps_to_decide
from thiefbench_registry.cards.solvers import budget, implementation
from thiefbench_registry.cards.table import NONE, Table, in_seconds, number, percent

_FIRST_BREAKDOWNS = ("category", "map")


def heading(benchmark: Benchmark) -> str:
    """What was run, in a sentence."""
    setup, kind = benchmark.setup, "further solver" if benchmark.has_records else "solver"
    origin = f" of {setup.set}" if setup.set else ""
    if setup.set_records and len(benchmark) < setup.set_records:
        origin += (
            f" (a selection from its {setup.set_records:,}{' records' * benchmark.has_records})"
        )
    times = ""
    if benchmark.shorter:
        *most, last = map(in_seconds, by_time(benchmark))
        times = (
            f" The time limits are {', '.join(most)} and {last}; figures without one are at {last}."
        )
    return (
        f"{counted(len(benchmark.instances), 'instance')}{origin}, "
        f"{counted(setup.runs, 'run')} of each {kind} on each, seed {setup.seed}.{times}"
    )


def about(benchmark: Benchmark) -> str:
    """What was run, and where."""
    return f"{heading(benchmark)} Timed on {benchmark.setup.machine}."


def remarks(benchmark: Benchmark) -> tuple[str, ...]:
    """What must stay with a table of results when it is copied into a paper."""
    return heading(benchmark), *built_in(benchmark)


def overall_tables(benchmark: Benchmark) -> list[Table]:
    """All that have rows, but for the long ones of instances."""
    below, published = remarks(benchmark), published_summary(benchmark)
    tables = (
        replace(_summary(benchmark), remarks=below),
        _solvers(benchmark),
        _causes("failures", "Failed runs.", benchmark, lambda each: each.failures),
        _causes(
            "earlier",
            "Earlier failures, since made again.",
            benchmark,
            lambda each: each.earlier_failures,
        ),
        _skipped(benchmark),
        _verdicts(benchmark),
        replace(time_table(benchmark), remarks=below),
        change_table(benchmark),
        replace(published, remarks=(*below, *published.remarks)),
        replace(_friedman(benchmark), remarks=below),
        replace(_tests(benchmark), remarks=below),
        replace(_groups(benchmark), remarks=below),
        replace(loss_table(benchmark), remarks=below),
        _loss_features(benchmark),
    )
    return [table for table in tables if table.rows]


def _verdicts(benchmark: Benchmark) -> Table:
    names = labels(benchmark)
    rows = [
        [
            *(names[key], found.achieved_ranking),
            "MISSED" if found.target_met is False else found.firmness,
            percent(found.margin if math.isfinite(found.margin) else None),
            number(found.lasts, ",.0f"),
        ]
        for key, found in benchmark.verdicts.items()
    ]
    header = ["instance", "achieved", "verdict", "margin", "lasts"]
    return Table("verdicts", "The verdict on each instance.", "lllrr", header, rows)


def telling_groups(benchmark: Benchmark) -> list[Group]:
    """The groups of each breakdown that pools some instances, not all, and as no other does."""
    instances, kept, seen = benchmark.instances, set(), set()
    for by in sorted(instances[0].groups, key=lambda by: by not in _FIRST_BREAKDOWNS):
        numbers: dict[str, int] = {}
        parts = tuple(numbers.setdefault(each.groups[by], len(numbers)) for each in instances)
        if 1 < len(numbers) < len(instances) and parts not in seen:
            kept.add(by)
            seen.add(parts)
    return [group for group in benchmark.groups if group.by in kept]


def warnings(benchmark: Benchmark) -> list[str]:
    """What casts doubt on the comparison, marked as such."""
    return [f"Warning: {warning}" for warning in benchmark.setup.warnings]


def plain_notes(benchmark: Benchmark) -> list[str]:
    """The notes that are no warnings."""
    notes = [note for note in benchmark.setup.notes if note not in benchmark.setup.warnings]
    return (
        [on_order(benchmark), *notes] if benchmark.shorter and len(benchmark.curves) > 1 else notes
    )


def built_in(benchmark: Benchmark) -> Iterator[str]:
    """A sentence on the built-in solvers, if there are any."""
    solvers = benchmark.setup.solvers.items()
    if own := [f"{name}: {budget(info)}" for name, info in solvers if info.kind == "builtin"]:
        yield f"Built-in solvers are ThiefBench's implementations. Budget of {'; '.join(own)}."


def _summary(benchmark: Benchmark) -> Table:
    rows = [
        [
            *(name, f"{own.instances:,}", percent(own.mean_gap), percent(own.mean_relative_gap)),
            *(number(own.mean_rdi, ".1f"), number(own.mean_place, ".2f")),
            *(f"{own.wins:,}", number(own.seconds, ".3f"), number(own.elapsed_seconds, ".3f")),
            f"{own.failed_runs:,}"
            + (f" ({own.earlier_failed_runs:,} earlier)" if own.earlier_failed_runs else ""),
        ]
        for name, own in benchmark.summary.items()
    ]
    positive = sum(each.reference.gap(0) > 0 for each in benchmark.instances if each.reference)
    where = (
        ""
        if positive == len(benchmark.instances)
        else f", on the {counted(positive, 'instance')} where that is positive"
    )
    caption = (
        "Overall, with the mean seconds of a run. A gap is a share of the reference's profit plus "
        f"rent; the next column gives it as a share of the objective{where}. In that mean, an "
        "instance counts for less the nearer its objective is to 0. "
        "A win is a first place, shared or not."
    )
    if any(own.elapsed_seconds is None for own in benchmark.summary.values()):
        caption += (
            " Recorded runs were not timed here, and may have had far less time than new ones."
        )
    if benchmark.failures:
        caption += (
            " A failed run counts as at least 100% behind the worst run on its instance, and a "
            "solver comes last where half its runs or more failed. The times include failed runs."
        )
    header = [
        *("solver", "instances", "mean gap", "of objective", "mean RDI", "mean place", "wins"),
        *("CPU s", "elapsed s", "failed runs"),
    ]
    return Table("summary", caption, "lrrrrrrrrr", header, rows)


def _solvers(benchmark: Benchmark) -> Table:
    rows = [
        [name, implementation(info), budget(info), info.version, info.definition]
        for name, info in benchmark.setup.solvers.items()
    ]
    header = ["solver", "code", "budget", "version", "definition"]
    return Table("solvers", "The solvers.", "llllp", header, rows)


def _causes(
    key: str, caption: str, benchmark: Benchmark, causes: Callable[[Benchmark], list[Cause]]
) -> Table:
    names, solvers = labels(benchmark), benchmark.setup.solvers
    found = [(cause.solver, cause) for cause in causes(benchmark)]
    found += [
        (f"{cause.solver} at {in_seconds(seconds)}", cause)
        for seconds, each in by_time(benchmark).items()
        for cause in causes(each)
        if each.setup.solvers[cause.solver] != solvers[cause.solver]
    ]
    rows = [
        [name, c.status, f"{c.runs:,}", f"{len(c.instances):,}", names[c.instances[0]], c.detail]
        for name, c in found
    ]
    header = ["solver", "status", "runs", "instances", "first", "commonest cause"]
    return Table(key, caption, "llrrlp", header, rows)


def _skipped(benchmark: Benchmark) -> Table:
    rows = [[key, reason] for key, reason in benchmark.skipped.items()]
    return Table("skipped", "Instances that are left out.", "lp", ["id", "reason"], rows)


def _friedman(benchmark: Benchmark) -> Table:
    test = benchmark.friedman
    if test is None or test.maps == 1:
        return Table("friedman", "", "", [], [])
    found = f"Friedman's test takes {LEAST_MAPS} maps."
    if test.p_value is not None:
        p = "< 0.001" if test.p_value < 0.001 else f"= {test.p_value:.2g}"
        found = (
            f"Friedman's test, corrected for ties, gives chi-squared = {test.statistic:.2f} with "
            f"{len(test.mean_ranks) - 1} degrees of freedom, and p {p}."
        )
    caption = (
        f"Mean ranks over {test.maps:,} maps. On each, the solvers are ranked by the mean gap of "
        f"their medians, and the best has rank 1. {found}"
    )
    rows = [[name, f"{rank:.2f}"] for name, rank in test.mean_ranks.items()]
    return Table("friedman", caption, "lr", ["solver", "mean rank"], rows)


def _tests(benchmark: Benchmark) -> Table:
    rows = [
        [
            *(test.first, test.second, f"{test.wins:,}", f"{test.ties:,}", f"{test.losses:,}"),
            *(
                f"{test.failed:,}",
                f"{test.maps:,}",
                f"{test.adjusted_p_value:.2g}",
                test.better or NONE,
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
    if all(test.maps < maps_to_decide(len(benchmark.summary)) for test in benchmark.tests):
        caption = "The instances on which one solver has the better median than another."
        rows = [row[:6] for row in rows if benchmark.instances[1:]]
        return Table("tests", caption, "llrrrr", header[:6], rows)
    return Table("tests", caption, "llrrrrrrl", header, rows)


def _groups(benchmark: Benchmark) -> Table:
    names = list(benchmark.summary)
    rows = [
        [each.by, each.value, f"{each.instances:,}", *(_cell(each.summary.get(n)) for n in names)]
        for each in telling_groups(benchmark)
    ]
    caption = "Mean gap by group, with the wins in parentheses."
    header = ["by", "group", "size", *names]
    return Table("groups", caption, "llr" + "r" * len(names), header, rows, repeated=3)


def _cell(summary: Summary | None) -> str:
    if summary is None:
        return NONE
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
