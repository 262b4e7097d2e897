"""The tests over a set. Instances on one map resemble each other, so a map is the unit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from thiefbench_csolvers.problem.instance import Floats
from thiefbench_experiments.assessment.statistics import mean_ranks
from thiefbench_experiments.assessment.verdict import ROUNDING

_MOST_EXACT = 100
_SHUFFLES, _SHUFFLES_AT_ONCE = 9_999, 1_111

Maps = NDArray[np.intp]


class Correlations(NamedTuple):
    """An entry for each feature. `strength` is about a standard normal's size if it is chance."""

    correlation: Floats
    within_maps: NDArray[np.bool_]
    strength: Floats
    adjusted_p_value: Floats


def numbered(maps: Sequence[str]) -> Maps:
    """Each instance's map as a number from 0, whatever the order of the instances."""
    return np.unique(maps, return_inverse=True)[1]


def means_by_map(values: Floats, maps: Maps) -> Floats:
    """A row for each map, from one for each instance."""
    means: Floats = (_sums(values, maps).T / np.bincount(maps)).T
    return means


def signed_rank(leads: Floats, maps: Maps) -> tuple[float, bool]:
    """Wilcoxon's two-sided p-value for the maps' mean leads, and whether they lean above 0."""
    means = means_by_map(leads, maps)
    decided = means[np.abs(means) > ROUNDING]
    ranks = np.rint(2 * mean_ranks(np.abs(decided)) + 1).astype(int)  # Whole, in spite of ties.
    above, below = ranks[decided > 0].sum(), ranks[decided < 0].sum()
    if len(decided) > _MOST_EXACT:
        from scipy.stats import wilcoxon

        return float(wilcoxon(decided).pvalue), bool(above > below)
    # SciPy's exact distribution does not hold with ties.
    chances = np.ones(1)
    for rank in ranks:
        chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
    return min(1.0, 2 * float(chances[: min(above, below) + 1].sum())), bool(above > below)


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values, adjusted so that the chance of any false finding stays at the level."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.sort(p_values) * np.arange(len(order), 0, -1))
    return [min(1.0, float(p)) for p in adjusted]


def correlations(features: Floats, values: Floats, maps: Maps) -> Correlations:
    """The rank correlation of each column of `features` with `values`.

    It is measured between the maps' means and within the maps, and the stronger one counts. Chance
    is imitated by shuffling the means and by flipping the sign of each map's own covariance. A
    p-value is the share of such shuffles in which any feature is as strong (Westfall and Young).
    """
    ranks = np.apply_along_axis(mean_ranks, 0, np.column_stack([features, values]))
    means = means_by_map(ranks, maps)
    between = _normalised(np.apply_along_axis(mean_ranks, 0, means) - len(means) / 2)
    within = _normalised(ranks - means[maps])
    x, y = between[:, :-1] * np.sqrt(len(means) - 1), between[:, -1]
    covariances = _sums(within[:, :-1] * within[:, -1:], maps)
    parts = _normalised(covariances)

    random, strongest = np.random.default_rng(0), []
    for _ in range(_SHUFFLES // _SHUFFLES_AT_ONCE):
        shuffled = random.permuted(np.tile(y, (_SHUFFLES_AT_ONCE, 1)), axis=1)
        signs = random.choice([-1.0, 1.0], shuffled.shape)
        strongest.append(np.abs(np.hstack([shuffled @ x, signs @ parts])).max(axis=1))
    strengths = np.abs([y @ x, parts.sum(axis=0)])
    is_within, strength = strengths[1] > strengths[0], strengths.max(axis=0)
    as_strong = (np.concatenate(strongest)[:, None] >= strength - ROUNDING).sum(axis=0)
    correlation = np.where(is_within, covariances.sum(axis=0), y @ between[:, :-1])
    return Correlations(correlation, is_within, strength, (1 + as_strong) / (1 + _SHUFFLES))


def _sums(values: Floats, maps: Maps) -> Floats:
    sums = np.zeros((maps.max() + 1, *values.shape[1:]))
    np.add.at(sums, maps, values)
    return sums


def _normalised(columns: Floats) -> Floats:
    lengths = np.linalg.norm(columns, axis=0)
    scaled: Floats = columns / np.where(lengths > ROUNDING, lengths, np.inf)
    return scaled
