"""Which recorded features differ from an instance's by more than another machine would.

The last bits of `arccos`, `cos`, `exp` and of a convolution depend on the processor and the
libraries. Most features barely move with them, but on regular point sets three kinds jump.
"""

import math
from collections.abc import Mapping

import numpy as np

from thiefbench_csolvers.problem.instance import Instance
from thiefbench_generator.features.distances import mode_features
from thiefbench_generator.features.point_set import PointSet

_RELATIVE, _ABSOLUTE = 1e-6, 1e-9
# Angles and cosines err by some 1e-15. Dividing by less than this lifts that above `_ABSOLUTE`.
_SMALLEST_DIVISOR = 1e-5
_DIVISORS = {"skew": "sd", "varcoeff": "mean"}
_SCALES = 1 + np.arange(1, 65) / 67


def differing_features(
    claimed: Mapping[str, float], found: Mapping[str, float], instance: Instance
) -> list[str]:
    """The names whose claimed value no machine gives; `found` is what this one gives."""
    return [
        name
        for name in {**found, **claimed}
        if name not in claimed
        or name not in found
        or not (
            _close(claimed[name], found[name])
            or _divides_by_noise(name, found)
            or _is_rounded_mode_count(name, claimed[name], instance)
        )
    ]


def _close(claimed: float, found: float) -> bool:
    if not math.isfinite(found):
        return math.isnan(claimed)
    return math.isclose(claimed, found, rel_tol=_RELATIVE, abs_tol=_ABSOLUTE)


def _divides_by_noise(name: str, found: Mapping[str, float]) -> bool:
    """As the skewness of a regular polygon's angles does. The divisor itself is still compared."""
    family, _, statistic = name.rpartition("_")
    if statistic not in _DIVISORS or not family.endswith(("_angle", "_angle_cos")):
        return False
    return abs(found[f"{family}_{_DIVISORS[statistic]}"]) < _SMALLEST_DIVISOR


def _is_rounded_mode_count(name: str, claimed: float, instance: Instance) -> bool:
    """A symmetric valley counts only if rounding tilts it. Scaling changes nothing but rounding."""
    if name == "tsp_modes_number":
        points = instance.coordinates
    elif name == "knapsack_modes_number":
        points = np.column_stack((instance.weights, instance.profits))
    else:
        return False
    return any(
        mode_features(PointSet(points * scale))["modes_number"] == claimed for scale in _SCALES
    )
