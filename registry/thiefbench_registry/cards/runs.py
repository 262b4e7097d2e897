"""A card's sections on the recorded runs. Each record is read once, and only figures are kept."""

import math
from collections import Counter, defaultdict
from statistics import median

from thiefbench_experiments.assessment.verdict import ROUNDING
from thiefbench_experiments.comparison.gaps import GapReference
from thiefbench_registry.cards.markdown import Blocks, escape
from thiefbench_registry.cards.table import NONE, Table
from thiefbench_registry.model.record import Record
from thiefbench_registry.query.coverage import tested_rankings
from thiefbench_registry.query.gaps import with_references
from thiefbench_registry.query.view import View

_ByFactor = dict[str, dict[int, list[float]]]
_ALL = "All"


class RunFigures:
    """What the records of a view say about their runs."""

    def __init__(self, view: View) -> None:
        self._records, self._stand_ins, self._several_constant = len(view), 0, 0
        self._gaps: dict[str, list[float]] = defaultdict(list)
        self._constant, self._failed = Counter[str](), Counter[str]()
        self._lasts, self._standing = Counter[tuple[int, int]](), set[str]()
        self._margins: _ByFactor = defaultdict(lambda: defaultdict(list))
        self._longer_gaps: _ByFactor = defaultdict(lambda: defaultdict(list))
        for ranking, pair in zip(tested_rankings(view), with_references(view), strict=True):
            self._note(*pair)
            if pair[0].longer:
                self._note_longer(ranking, *pair)

    def hardness(self) -> Blocks:
        """Each solver's gaps to the best known solutions."""
        rows = [
            (
                name,
                *(f"{x:.2%}" if math.isfinite(x) else "failed" for x in (median(own), max(own))),
                f"{sum(gap <= ROUNDING for gap in own)} of {len(own)}",
                f"{self._constant[name]} of {len(own)}",
            )
            for name, own in sorted(self._gaps.items())
        ]
        text = (
            "A solver's *gap* on an instance is the best known objective less the solver's median, "
            "as a share of the best known solution's profit plus rent."
        )
        if self._lasts:
            text += " This table and that of the rankings are about the shortest runs."
        if self._stand_ins:
            text += (
                f" For {self._stand_ins} of the {self._records} records, the best of their own "
                "runs stands in for a best known solution, so the true gaps may be larger."
            )
        if self._failed:
            counts = (f"{n:,} of {escape(name)}" for name, n in sorted(self._failed.items()))
            text += f" Runs that failed count as the worst: {', '.join(counts)}."
        text += (
            " A solver that gives the same result in every run shows no noise on that instance. "
            f"Two or more solvers do so in {self._several_constant} of the {self._records} records."
        )
        header = ["Solver", "Median gap", "Largest gap", "No gap", "Same result in every run"]
        return [text, Table.of(header, rows)]

    def longer_runs(self) -> Blocks:
        """How long the rankings last, and how margins and gaps change on the way."""
        if not self._lasts:
            return []
        text = (
            "A ranking *lasts* to the greatest multiple of the budgets up to which it is confirmed."
        )
        if names := ", ".join(sorted(self._standing)):
            text += f" The same runs stand at every length for {escape(names)}."
        lasts = sorted(self._lasts.items())
        counts = [(_times(a), _times(b) if b else NONE, n) for (a, b), n in lasts]
        blocks: Blocks = [text, Table.of(["Assessed up to", "Lasts to", "Records"], counts)]
        if rankings := sorted(self._margins.keys() - {_ALL}):
            rows = {name: self._margins[name] for name in rankings + [_ALL] * (len(rankings) > 1)}
            text = "These are the median and the least margin of the rankings that last so far."
            blocks += [text, _by_factor("Ranking", rows, with_least=True)]
        text = "This is each solver's median gap to the best known solution."
        gaps = dict(sorted(self._longer_gaps.items()))
        return [*blocks, text, _by_factor("Solver", gaps, with_least=False)]

    def _note(self, record: Record, reference: GapReference) -> None:
        noise = ROUNDING * reference.scale
        steady = [name for name, runs in record.results.items() if max(runs) - min(runs) <= noise]
        self._constant.update(steady)
        self._several_constant += len(steady) > 1
        self._stand_ins += reference.source == "best run"
        self._failed.update(failure.solver for failure in record.failures)
        for name, runs in record.results.items():
            self._gaps[name].append(reference.gap(median(runs)))

    def _note_longer(self, ranking: str, record: Record, reference: GapReference) -> None:
        self._lasts[record.longest_factor, record.lasts or 0] += 1
        self._standing.update(record.standing)
        for factor, outcome in ((1, record), *((rung.factor, rung) for rung in record.longer)):
            for name, gap in reference.median_gaps(outcome.results).items():
                self._longer_gaps[name][factor].append(gap)
            for name in (ranking, _ALL) if factor <= (record.lasts or 0) else ():
                self._margins[name][factor].append(outcome.margin)


def _by_factor(title: str, rows: _ByFactor, *, with_least: bool) -> Table:
    def cell(values: list[float] | None) -> str:
        if not values:
            return NONE
        return f"{median(values):.2%}" + (f" / {min(values):.2%}" if with_least else "")

    factors = sorted({factor for own in rows.values() for factor in own})
    cells = [(name, *(cell(own.get(each)) for each in factors)) for name, own in rows.items()]
    return Table.of([title, *map(_times, factors)], cells)


def _times(factor: int) -> str:
    return f"× {factor:,}"
