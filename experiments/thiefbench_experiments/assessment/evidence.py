"""The evidence for a distribution: a run of each solver on each of some draws, and its verdict."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from statistics import fmean, median, stdev

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_csolvers.solvers.solver import Run, Solver, SolverInfo, failed_run
from thiefbench_experiments.assessment.sampler import published_seeds, scale_of
from thiefbench_experiments.assessment.verdict import ROUNDING, SIGNIFICANCE
from thiefbench_experiments.runs.seeds import derive_seed
from thiefbench_experiments.runs.table import RunTable, Subject, Wanted

SIZE_FACTOR, WORK_FACTOR = 5, 10  # From the first size to the second.
DRAWS, PLAIN_DRAWS = (30, 20), (20, 10)  # At each size.
PLAIN_DRAWS_BESIDE_ONE = 10  # For the baseline of a single evolved instance.
CARRIED = 0.1  # A part carries the gap if the mean margin falls by this share without it.

_Z = 1.959964  # For an interval of 95 %.


@dataclass(frozen=True)
class DrawRuns:
    """One run of each solver on one draw.

    Attributes:
        scale: The median of profit plus rent; None if every run failed.
        results: Each solver's objective; None for a failed run, or a proof that is not finished.
        work: For each built-in solver that ran by the clock, the work that repeats its run.
        solutions: For each other solver that cannot be replayed, its tour and items, from 1.
    """

    seed: int
    id: str
    scale: float | None
    results: dict[str, float | None]
    work: dict[str, int] = field(default_factory=dict)
    solutions: dict[str, tuple[list[int], list[int]]] = field(default_factory=dict)

    @classmethod
    def of(cls, seed: int, id: str, runs: Mapping[Solver, Run]) -> "DrawRuns":
        """What is kept of these runs."""
        scale, work, solutions = scale_of(runs.values()), {}, {}
        for solver, run in runs.items():
            if run.solution and not solver.replayable:
                if solver.info.kind == "builtin" and run.work is not None:
                    work[solver.name] = run.work
                else:
                    found = run.solution
                    solutions[solver.name] = (found.tour + 1).tolist(), (found.items + 1).tolist()
        results = {
            solver.name: run.objective if run.status == "ok" and not run.is_unproven else None
            for solver, run in runs.items()
        }
        return cls(seed, id, scale if math.isfinite(scale) else None, results, work, solutions)

    def margin(self, target: Ranking) -> float | None:
        """The least lead among the target's adjacent pairs, as a share of profit plus rent."""
        found = {name: value for name, value in self.results.items() if value is not None}
        if not found.keys() >= {*target.solvers}:
            return None
        return min(found[a] - found[b] for a, b in target.pairs) / (self.scale or 1)


@dataclass(frozen=True)
class Share:
    """On how many draws an order holds. One with a failed run counts against it.

    Attributes:
        interval: Wilson's, for the share, at 95 %.
        median_margin: Over the draws without a failed run; NaN if there is none.
        p_value: Of the sign test, against a share of a half.
    """

    draws: int
    held: int
    share: float
    interval: tuple[float, float]
    median_margin: float
    p_value: float
    failed_draws: int

    @classmethod
    def of(cls, margins: Sequence[float | None]) -> "Share":
        """From each draw's margin; None where a run failed."""
        count, known = len(margins), [each for each in margins if each is not None]
        held = sum(each > ROUNDING for each in known)
        centre, total = held + _Z**2 / 2, count + _Z**2
        reach = _Z * math.sqrt(held * (count - held) / count + _Z**2 / 4)
        return cls(
            draws=count,
            held=held,
            share=held / count,
            interval=(max(0, (centre - reach) / total), min(1, (centre + reach) / total)),
            median_margin=median(known) if known else math.nan,
            p_value=sum(math.comb(count, k) for k in range(held, count + 1)) / 2**count,
            failed_draws=count - len(known),
        )

    @property
    def confirmed(self) -> bool:
        """Whether no run failed, and the order holds on significantly more than half."""
        return self.p_value < SIGNIFICANCE and not self.failed_draws


@dataclass(frozen=True)
class Series:
    """Draws of one distribution and one size."""

    cities: int
    portfolio: tuple[SolverInfo, ...]
    draws: tuple[DrawRuns, ...]

    def __post_init__(self) -> None:
        names = {each.name for each in self.portfolio}
        if not 1 <= len(self.draws) <= 1000 or any(d.results.keys() != names for d in self.draws):
            raise InputError("a series has 1 to 1,000 draws, each with a result of each solver")
        numbers = (x for draw in self.draws for x in (draw.scale, *draw.results.values()))
        if not all(x is None or abs(x) < 1e100 for x in numbers):
            raise InputError("the results of a series are finite numbers")

    def margins(self, target: Ranking) -> list[float | None]:
        """Each draw's."""
        return [each.margin(target) for each in self.draws]

    def share(self, target: Ranking) -> Share:
        """How the target fares."""
        return Share.of(self.margins(target))


@dataclass(frozen=True)
class Part:
    """A part of a distribution that is not plain, and the draws that have it put back to plain."""

    name: str
    description: str
    without: Series


@dataclass(frozen=True)
class Evidence:
    """All runs behind a distribution's claim.

    Attributes:
        sizes: At the first size, and at a larger one with more work.
        plain: The same for plain draws.
        whole: At the first size, on the seeds on which the parts are compared with it.
    """

    target_ranking: str
    sizes: tuple[Series, Series]
    plain: tuple[Series, Series]
    whole: Series | None = None
    parts: tuple[Part, ...] = ()

    def __post_init__(self) -> None:
        if self.parts and not self.whole:
            raise InputError("the parts of a distribution have nothing to be compared with")
        for each in self.series:
            if [info.name for info in each.portfolio] != [i.name for i in self.sizes[0].portfolio]:
                raise InputError("all series of a distribution have the same solvers")
        if self.target.has_tie:
            raise InputError("a target has no ties")

    @property
    def target(self) -> Ranking:
        """The order that is claimed."""
        return Ranking.parse(self.target_ranking, [info.name for info in self.sizes[0].portfolio])

    @property
    def series(self) -> list[Series]:
        """Every one."""
        others = (self.whole, *(part.without for part in self.parts))
        return [*self.sizes, *self.plain, *filter(None, others)]

    @property
    def confirmed(self) -> bool:
        """Whether the order holds on most draws of both sizes, each at p < 0.01."""
        return all(each.share(self.target).confirmed for each in self.sizes)

    @property
    def losses(self) -> dict[str, "Loss"]:
        """What the margin loses without each part, the most first."""
        whole, target = self.whole, self.target
        found = {p.name: Loss.of(whole, p.without, target) for p in self.parts if whole}
        return dict(sorted(found.items(), key=lambda pair: -pair[1].share))

    @property
    def sentence(self) -> str:
        """Which parts carry the gap."""
        if not self.whole:
            first, plain = (each[0].share(self.target) for each in (self.sizes, self.plain))
            if self.sizes[0].draws[0] == self.plain[0].draws[0] and first.median_margin > ROUNDING:
                return "The order needs nothing but what was fixed: these are the plain draws."
            is_own = plain.median_margin < first.median_margin > ROUNDING
            return "Its parts were not compared." if is_own else "There is no gap to explain."
        words = {part.name: part.description for part in self.parts}
        carrying = {name: loss for name, loss in self.losses.items() if loss.carries}
        if not carrying:
            return "No single part carries the gap."
        lost = {words[name]: f"{100 * min(loss.share, 1):.0f} %" for name, loss in carrying.items()}
        parts = [f"{part} ({share})" for part, share in lost.items()]
        return (
            f"At {self.whole.cities:,} cities, the gap rests on {_listed(parts)}. "
            "In brackets is how much of the gap is lost if that part alone is made plain."
        )


@dataclass(frozen=True)
class Loss:
    """How the mean margin changes when a part is put back to plain, on the same seeds.

    Attributes:
        error: The standard error of `share`.
    """

    margin: float
    without: float
    error: float

    @classmethod
    def of(cls, whole: Series, without: Series, target: Ranking) -> "Loss":
        """A draw with a failed run counts as one without a gap."""
        both = zip(whole.margins(target), without.margins(target), strict=False)
        first, second = zip(*((a or 0.0, b or 0.0) for a, b in both), strict=True)
        excess = [(1 - CARRIED) * a - b for a, b in zip(first, second, strict=True)]
        error = stdev(excess) / math.sqrt(len(excess)) if excess[1:] else math.inf
        margin = fmean(first)
        return cls(margin, fmean(second), error / margin if margin > ROUNDING else math.inf)

    @property
    def share(self) -> float:
        """The part of the margin that is lost."""
        return 1 - self.without / self.margin if self.margin > ROUNDING else 0

    @property
    def carries(self) -> bool:
        """Whether the part matters."""
        return self.share >= CARRIED


def evidence_seeds(distribution_id: str, cities: int, factor: int, count: int) -> list[int]:
    """Those of the draws, in which nobody has a say. `factor` is that of the solvers' work."""
    return [derive_seed(0, "evidence", distribution_id, cities, factor, k) for k in range(count)]


def part_seeds(count: int) -> list[int]:
    """The same for every distribution, so that two are compared on like maps and items."""
    return [derive_seed(0, "parts", k) for k in range(count)]


def run_series(
    draw: Callable[[int], Instance],
    seeds: Iterable[int],
    solvers: Sequence[Solver],
    table: RunTable,
) -> Series:
    """One run of each solver on the draw of each seed. The table has to tolerate failed runs."""
    subjects, wanted = {}, {}
    for seed in seeds:
        found = draw(seed)  # Drawn again when it is due, as many large ones may not fit in memory.
        subject = subjects[seed] = Subject(found.id, found.cities, found.items, partial(draw, seed))
        wanted[seed] = [Wanted(subject, s, *published_seeds(found.id, s.info, 1)) for s in solvers]
    table.fill(each for own in wanted.values() for each in own)

    def runs(own: Sequence[Wanted]) -> dict[Solver, Run]:
        return {w.solver: table.get(w) or failed_run(w.seed, "crashed", "") for w in own}

    draws = (DrawRuns.of(seed, subjects[seed].id, runs(own)) for seed, own in wanted.items())
    return Series(found.cities, tuple(each.info for each in solvers), tuple(draws))


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))
