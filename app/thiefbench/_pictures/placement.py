"""How pictures show a placement: by the colour and the size of each city's dot."""

from dataclasses import dataclass

import numpy as np

from thiefbench_csolvers.problem.instance import Floats, Instance
from thiefbench_generator.features.placement import PlacedItems

# From the least profit per weight to the most. The colour-blind can tell the ends apart.
RATIO_COLOURS = ("#1f5fa8", "#74add1", "#c4c4c4", "#f4a259", "#c1121f")
_LEAST_AREA, _MOST_AREA = 0.3, 3.5  # The lightest cities are often the most valuable.


@dataclass(frozen=True)
class Dots:
    """The colours and sizes of an instance's dots.

    Attributes:
        item_ranks: Each item's rank in profit per weight, from 0 to 1. On a scale of the ratios
            themselves, a few light items would leave all others one colour.
        city_ranks: The mean of that for each city's items, or NaN if it has none.
        city_areas: Rising with the weight in each city, and 1 for the average one.
    """

    item_ranks: Floats
    city_ranks: Floats
    city_areas: Floats

    @classmethod
    def of(cls, instance: Instance) -> "Dots":
        """The dots of this instance."""
        placement = PlacedItems(instance)
        ranks = placement.quantities["ratio"] / max(instance.items, 1)
        counts, weights = (
            placement.by_city(np.ones(len(ranks))),
            placement.by_city(instance.weights),
        )
        means = np.full(instance.cities, np.nan)
        np.divide(placement.by_city(ranks), counts, out=means, where=counts > 0)
        usual = weights.sum() / max(np.count_nonzero(counts), 1) or 1
        return cls(
            ranks, means, (_LEAST_AREA + (1 - _LEAST_AREA) * weights / usual).clip(max=_MOST_AREA)
        )
