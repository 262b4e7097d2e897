"""A verdict and its runs, printed for people, whether or not a record keeps them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean, median
from typing import TYPE_CHECKING

from thiefbench._cli.output import print_table
from thiefbench_csolvers.problem.claims import tested_ranking
from thiefbench_csolvers.problem.ranking import Ranking

if TYPE_CHECKING:
    from thiefbench_registry.model.outcome import Findings, Outcome


def verdict_facts(found: "Findings") -> Iterator[tuple[str, str]]:
    """The lines that say what was found, and how far to rely on it."""
    if found.target_ranking:
        yield "Target", f"{found.target_ranking}: {'met' if found.target_met else 'MISSED'}"
    achieved, subject = Ranking.parse(found.achieved_ranking), ""
    tested = tested_ranking(achieved, Ranking.parse(found.target_ranking or str(achieved)))
    if tested.tiered:
        subject = "the order of the target's tiers is "
    elif tested != achieved:
        subject = f"{'the' if found.target_met else 'this other'} order of the target's solvers is "
    yield (
        "Achieved",
        f"{found.achieved_ranking}: {subject}{found.firmness} (p = {found.p_value:.2g})",
    )
    yield "Strength", f"effect {found.effect:.3f}, {_margin(found)}"
    yield from (("Failures", fact) for fact in _failures(found))
    if again := found.replication:
        outcome = "held" if again.passed else "did NOT hold"
        failed = f", {again.failed_runs} of which FAILED" if again.failed_runs else ""
        further = f"{again.runs} further runs of each solver{failed}"
        yield "Replication", f"the ranking {outcome} on {further} (p = {again.p_value:.2g})"
    if found.longer and found.lasts:
        reach = (
            f"up to {found.lasts:,} times the budget"
            if found.lasts > 1
            else "NOT beyond the solvers' own budget"
        )
        standing = f"; no budget to raise for {', '.join(found.standing)}" if found.standing else ""
        yield "Lasts", f"{reach} (tried to × {found.longest_factor:,}){standing}"
    for warning in found.warnings:
        yield "WARNING", warning


def print_runs(found: "Findings") -> None:
    """Print each solver's limit, results and mean times, and the verdict at each longer rung."""
    rows, limits = [], {each.name: each.limit and str(each.limit) for each in found.portfolio}
    for name, runs in sorted(found.results.items(), key=lambda entry: -median(entry[1])):
        failed = sum(failure.solver == name for failure in found.failures)
        figures = ("failed" if x == -math.inf else x for x in (median(runs), min(runs), max(runs)))
        clocks = (_mean(clock.get(name, ())) for clock in (found.seconds, found.elapsed_seconds))
        rows.append((name, limits[name], len(runs), failed, *figures, *clocks))
    headings = "median", "worst", "best", "CPU s", "elapsed s"
    print_table(["solver", "limit", "runs", "failed", *headings], rows)
    if found.longer:
        print()
        print_table(
            ["budget", "achieved", "verdict", "margin", "failed"],
            [_rung(1, found), *(_rung(each.factor, each) for each in found.longer)],
        )


def print_values(known: Mapping[str, object]) -> None:
    """Print a published instance's name and the values to compare with, as far as there are any."""
    if known:
        print()
        stated = {key: x for key, x in known.items() if x is not None and x is not False}
        print_table(None, [(key.replace("_", " "), x) for key, x in stated.items()])


def _failures(found: "Findings") -> Iterator[str]:
    from thiefbench_registry.model.record import Record
    from thiefbench_registry.storage.failure_details import local_details

    every = found.every_failure
    kept = local_details(found) if every and isinstance(found, Record) else {}
    for factor, outcome in [(1, found), *((each.factor, each) for each in found.longer)]:
        where = f" at {factor:,} times the budget" if factor > 1 else ""
        for name, runs in outcome.results.items():
            if own := [each for at, each in every if (at, each.solver) == (factor, name)]:
                detail = own[0].detail or kept.get((factor, name, own[0].run))
                yield (
                    f"{name} FAILED in {len(own)} of {len(runs)} runs{where}, and those rank "
                    f"last; first {own[0].status}{f': {detail}' if detail else ''}"
                )


def _rung(factor: int, outcome: "Outcome") -> tuple[object, ...]:
    verdict = "MISSED" if outcome.target_met is False else outcome.firmness
    margin = f"{outcome.margin:.3%}" if math.isfinite(outcome.margin) else None
    return f"× {factor:,}", outcome.achieved_ranking, verdict, margin, len(outcome.failures)


def _margin(found: "Outcome") -> str:
    if math.isfinite(found.margin):
        return f"margin {found.margin:.3%} of profit plus rent"
    if found.failures:
        return "no margin, as a solver failed in half of its runs or more"
    return "no margin, as there is neither profit nor rent"


def _mean(seconds: Sequence[float]) -> str | None:
    known = list(filter(math.isfinite, seconds))
    return f"{fmean(known):.3g}" if known else None
