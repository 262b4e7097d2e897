"""Gathering the evidence for a distribution, and finding which of its parts carry the gap."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_csolvers.solvers.solver import Solver
from thiefbench_experiments.assessment.evidence import (
    CARRIED,
    DRAWS,
    PLAIN_DRAWS,
    SIZE_FACTOR,
    WORK_FACTOR,
    Evidence,
    Loss,
    Part,
    Series,
    evidence_seeds,
    part_seeds,
    run_series,
)
from thiefbench_experiments.runs.table import RunTable
from thiefbench_generator.distributions.distribution import Distribution
from thiefbench_generator.distributions.drawing import draw
from thiefbench_generator.distributions.parts import described, parts_of

PART_DRAWS = (8, 16, 32)  # A part gets more of them for as long as its verdict is in doubt:
_DOUBT = 1.3  # so many standard errors from the threshold.
# Roughly a solver's runs for the evidence, and their cost in runs at the first size.
RUNS = 150 + sum(DRAWS) + sum(PLAIN_DRAWS)
RUN_EQUIVALENTS = RUNS + (WORK_FACTOR - 1) * (DRAWS[1] + PLAIN_DRAWS[1])


@dataclass
class Examiner:
    """Tests a target on draws. Its table has to tolerate failed runs.

    Attributes:
        plain: What the user has fixed, with all else plain.
        watch: Is told what is being done.
    """

    solvers: Sequence[Solver]
    target: Ranking
    cities: int
    plain: Distribution
    table: RunTable
    watch: Callable[[str], None] = lambda _: None

    def __post_init__(self) -> None:
        self._draw = lru_cache(4 * PART_DRAWS[-1] if self.cities <= 2000 else 1)(draw)

    def evidence(self, distribution: Distribution) -> Evidence:
        """On seeds that follow from the distribution, and so played no part in choosing it."""
        sizes, plain = self._sizes(distribution, DRAWS), self._sizes(self.plain, PLAIN_DRAWS)
        if not sizes[0].share(self.target).median_margin > 0:
            return Evidence(str(self.target), sizes, plain)
        names = list(parts_of(distribution, self.plain))
        parts = [Part(n, described(distribution, n), self._without(distribution, n)) for n in names]
        count = max((len(part.without.draws) for part in parts), default=0)
        whole = self._series(distribution, part_seeds(count)) if parts else None
        return Evidence(str(self.target), sizes, plain, whole, tuple(parts))

    def simplified(self, distribution: Distribution) -> Distribution:
        """With every part that carries nothing back at its plain value, if there is a gap."""
        while True:
            before = distribution
            for name in list(parts_of(distribution, self.plain)):
                without = self._without(distribution, name)
                loss = self._loss(distribution, without)
                if loss.margin > 0 and not loss.carries:
                    distribution = distribution.with_part_of(self.plain, name)
            if distribution is before:
                return distribution

    def _sizes(self, distribution: Distribution, counts: Sequence[int]) -> tuple[Series, Series]:
        series = []
        for cities, factor, seeds in _sizes(distribution, self.cities, counts):
            self.watch(f"{'plain ' * (distribution == self.plain)}draws of {cities:,} cities")
            solvers = [each.scaled(factor) for each in self.solvers]
            series.append(
                run_series(partial(draw, distribution, cities), seeds, solvers, self.table)
            )
        return series[0], series[1]

    def _without(self, distribution: Distribution, part: str) -> Series:
        self.watch(f"draws with plain {part}")
        for count in PART_DRAWS:
            without = self._series(distribution.with_part_of(self.plain, part), part_seeds(count))
            loss = self._loss(distribution, without)
            if not loss.margin > 0 or abs(loss.share - CARRIED) > _DOUBT * loss.error:
                break
        return without

    def _loss(self, distribution: Distribution, without: Series) -> Loss:
        whole = self._series(distribution, part_seeds(len(without.draws)))
        return Loss.of(whole, without, self.target)

    def _series(self, distribution: Distribution, seeds: Sequence[int]) -> Series:
        return run_series(
            partial(self._draw, distribution, self.cities), seeds, self.solvers, self.table
        )


def due_series(
    evidence: Evidence, distribution: Distribution, plain: Distribution
) -> Iterator[tuple[Distribution, Series, int]]:
    """Each series, with what it is drawn from and the factor of its work.

    Raises:
        InputError: A series lacks the size or the seeds that it is bound to have.
    """
    first = evidence.sizes[0].cities
    due = [
        (source, series, *size)
        for source, both, counts in (
            (distribution, evidence.sizes, DRAWS),
            (plain, evidence.plain, PLAIN_DRAWS),
        )
        for series, size in zip(both, _sizes(source, first, counts), strict=True)
    ]
    if whole := evidence.whole:
        if [part.name for part in evidence.parts] != list(parts_of(distribution, plain)):
            raise InputError("the parts that were compared are not those of the distribution")
        others = [(distribution.with_part_of(plain, p.name), p.without) for p in evidence.parts]
        due += [
            (d, s, first, 1, part_seeds(len(s.draws))) for d, s in [(distribution, whole), *others]
        ]
    for source, series, cities, factor, seeds in due:
        if (series.cities, [each.seed for each in series.draws]) != (cities, seeds):
            raise InputError(f"the draws of {series.cities:,} cities are not the ones that are due")
        yield source, series, factor


def _sizes(
    distribution: Distribution, first: int, counts: Sequence[int]
) -> Iterator[tuple[int, int, list[int]]]:
    """The cities, the factor of the work and the seeds. A map of the user's has only one size."""
    larger = first * (1 if distribution.city_map else SIZE_FACTOR)
    for cities, factor, count in zip((first, larger), (1, WORK_FACTOR), counts, strict=True):
        yield cities, factor, evidence_seeds(distribution.id, cities, factor, count)
