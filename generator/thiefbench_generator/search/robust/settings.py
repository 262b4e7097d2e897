"""What a benchmark can vary in the robust search."""

from dataclasses import dataclass, replace
from typing import Literal

from thiefbench_generator.search.robust.fitness import Fitness


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The defaults suit spaces in which the seed matters little. Efforts are shares of the budget.

    Attributes:
        selection: By `Racing` for places in an archive, or by successive `Halving`.
        archive_size: The individuals kept for each target.
        first_immigrants: The genotypes drawn before any is bred.
        immigrants: Their share after that.
        lineages: In racing, whether the descendants of different immigrants have their own niches.
        race: The runs per solver of each round that follows a genotype's first run.
        hardest_seed: The share of children whose first run is on their parent's worst seed.
        rounds: In halving, the runs per solver that a candidate has had after each round.
        advancing: The share of candidates that go on to the next round.
        temperature: How much chance there is in the choice of a parent,
        wear: and how soon one without success gives way.
        checks: The runs per solver, on unused seeds, of each of the checks that a proof takes,
        strong_effect: each with this A12 for every adjacent pair,
        strong_separation: and with gaps this many times the spread of the runs.
        sure_effect: An A12 above which one check is enough.
        turned_maps: Whether a check also turns the map.
        widening: The effort to widen a proven margin that is fair. A thinner one gets more,
        most_widening: up to this.
        drift: The effort for neutral drift.
    """

    selection: Literal["racing", "halving"] = "racing"
    archive_size: int = 48
    first_immigrants: int = 100
    immigrants: float = 0.3
    lineages: bool = True
    race: tuple[int, ...] = (4, 10)
    hardest_seed: float = 0.7
    rounds: tuple[int, ...] = (2, 6, 18)
    advancing: float = 0.3
    temperature: float = 0.4
    wear: float = 0.7
    checks: tuple[int, ...] = (32, 32)
    strong_effect: float = 0.92
    strong_separation: float = 1.0
    sure_effect: float = 1.0
    turned_maps: bool = True
    widening: float = 0.01
    most_widening: float = 0.35
    drift: float = 0.01

    def is_clear(self, fitness: Fitness, margin: float) -> bool:
        """Whether the gaps are wide enough for a proof, and as wide as `margin`."""
        return fitness.separation >= self.strong_separation and fitness.margin >= margin


NOISY = Settings(
    selection="halving",
    archive_size=12,
    first_immigrants=60,
    immigrants=0.2,
    strong_effect=0.8,
    strong_separation=0,
    sure_effect=0.9,
    turned_maps=False,
    widening=0,
    drift=0,
)
"""For ordinary instances. Their runs overlap, so a proof asks no more than an assessment needs."""

FRUGAL = Settings(
    first_immigrants=40, immigrants=0.25, race=(2,), checks=(4, 16), widening=0, drift=0
)
"""For small budgets, which go to more candidates rather than to wider margins."""

FRUGAL_NOISY = replace(NOISY, first_immigrants=25, rounds=(2, 5, 12), checks=(12, 28))
