"""The tables that go with the curves."""

from thiefbench._benchmark.presentation.instance_tables import labels
from thiefbench._benchmark.result import Benchmark, by_time
from thiefbench_registry.cards.table import NONE, Bold, Table, in_seconds, percent

_MOST_CHANGES = 60  # Of single instances. result.json has them all.


def time_table(benchmark: Benchmark) -> Table:
    """Each solver's mean gap at each time limit; no rows unless there are several."""
    names, rows = [name for name in benchmark.summary if name in benchmark.curves], []
    for seconds, each in by_time(benchmark).items() if benchmark.shorter else ():
        figures = [each.summary[name] for name in names]
        least = percent(min(own.mean_gap or 0 for own in figures))
        rows.append([in_seconds(seconds)])
        for own in figures:
            gap, failed = percent(own.mean_gap), f", {own.failed_runs:,} failed runs"
            rows[-1] += [
                Bold(gap) if gap == least and names[1:] else gap,
                f"{own.wins:,}{failed * bool(own.failed_runs)}",
            ]
    caption = "Mean gap and wins at each time limit. Each limit has runs of its own."
    header = ["time limit", *("mean gap", "wins") * len(names)]
    spans = ("", *(name for name in names for _ in range(2)))
    return Table("times", caption, "r" * len(header), header, rows, spans=spans)


def change_table(benchmark: Benchmark) -> Table:
    """Where the order changes: over all instances, and then on each, the significant ones first."""
    names = labels(benchmark)
    changes = sorted(benchmark.order_changes, key=lambda c: (c.id is not None, not c.significant))
    most = _MOST_CHANGES + sum(each.id is None for each in changes)
    is_tested = any(each.significant for each in changes)
    rows = [
        [
            *(names[each.id] if each.id else "all instances", each.solver, each.passes),
            *(in_seconds(each.after), in_seconds(each.by)),
            *(["yes" if each.significant else NONE] if is_tested else []),
        ]
        for each in changes[:most]
    ]
    caption = "Where the order of the mean gaps changes. " + (
        "A change is significant if the difference is so at both limits."
        if is_tested
        else "None of the changes is significant, so they may be chance."
    )
    if changes[most:]:
        caption += f" result.json has {len(changes) - most:,} more."
    header = ["on", "solver", "passes", "after", "by", *["significant"] * is_tested]
    return Table("changes", caption, "lllrrl"[: len(header)], header, rows)


def on_order(benchmark: Benchmark) -> str:
    """Where the order over all instances changes, in a sentence or two."""
    sentences = [
        f"{each.solver} passes {each.passes} between {in_seconds(each.after)} and "
        f"{in_seconds(each.by)}{'' if each.significant else ' (not significant)'}"
        for each in benchmark.order_changes
        if each.id is None
    ]
    if sentences:
        return f"Over all instances, {'; '.join(sentences)}."
    return "Over all instances, no solver passes another as the time limit grows."
