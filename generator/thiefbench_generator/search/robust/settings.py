"""What a benchmark can vary in the robust search."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The defaults are the product's. Efforts are shares of the budget.

    Attributes:
        archive_size: The individuals kept for each target.
        lineages: Whether the descendants of different immigrants have niches of their own.
        profit_niches: Whether each order of the solvers' profits has.
        first_immigrants: The genotypes drawn before any is bred.
        immigrants: Their share after that.
        race: The runs per solver of each round that follows a genotype's first run.
        hardest_seed: The share of children whose first run is on their parent's worst seed.
        bisections: The steps between a parent and a child that traded one won pair for another.
        check_runs: Per solver, on unused seeds. A proof takes two such checks,
        strong_effect: each with this A12 for every adjacent pair,
        strong_separation: and with gaps this many times the spread of the runs.
        widening: The effort to widen a proven margin that is fair. A thinner one gets more,
        most_widening: up to this.
        drift: The effort for neutral drift.
    """

    archive_size: int = 48
    lineages: bool = True
    profit_niches: bool = True
    first_immigrants: int = 100
    immigrants: float = 0.3
    race: tuple[int, ...] = (4, 10)
    hardest_seed: float = 0.7
    bisections: int = 7
    check_runs: int = 32
    strong_effect: float = 0.92
    strong_separation: float = 1.0
    widening: float = 0.01
    most_widening: float = 0.35
    drift: float = 0.01
