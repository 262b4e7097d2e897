"""Friedman's test of whether several solvers differ at all, with a map as the unit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from thiefbench_experiments.assessment.verdict import ROUNDING
from thiefbench_experiments.comparison.placing import Placing
from thiefbench_experiments.comparison.significance import means_by_map
from thiefbench_experiments.comparison.summary import maps_of

LEAST_MAPS = 5  # With fewer, the statistic is too far from the chi-squared distribution.


@dataclass(frozen=True)
class FriedmanTest:
    """On each map, the solvers are ranked by the mean gap of their medians.

    Attributes:
        mean_ranks: The best first. The best rank is 1, and tied solvers share the mean of theirs.
        statistic: Corrected for ties. It has one degree of freedom less than there are solvers.
        p_value: None with fewer than five maps.
    """

    mean_ranks: Mapping[str, float]
    statistic: float
    p_value: float | None
    maps: int


def friedman_test(placings: Sequence[Placing]) -> FriedmanTest | None:
    """Of the solvers that ran on every instance; None unless there are three."""
    solvers = [n for n in placings[0].outcomes if all(n in each.outcomes for each in placings)]
    if len(solvers) < 3:
        return None
    by_instance = np.array([each.even_gaps(solvers) for each in placings])
    gaps = means_by_map(by_instance, maps_of(placings))
    behind = gaps[:, :, None] - gaps[:, None, :]
    off_middle = (np.sign(behind) * (np.abs(behind) > ROUNDING)).sum(axis=2) / 2
    spread, freedom = (off_middle**2).sum(), len(solvers) - 1
    statistic = float(freedom * (off_middle.sum(axis=0) ** 2).sum() / spread) if spread else 0.0
    ranks = zip(solvers, (1 + freedom / 2 + off_middle.mean(axis=0)).tolist(), strict=True)
    p_value = _chance_above(statistic, freedom) if len(gaps) >= LEAST_MAPS else None
    return FriedmanTest(dict(sorted(ranks, key=lambda own: own[1])), statistic, p_value, len(gaps))


def _chance_above(statistic: float, freedom: int) -> float:
    from scipy.special import chdtrc  # A benchmark on a few instances ends sooner without it.

    return float(chdtrc(freedom, statistic))
