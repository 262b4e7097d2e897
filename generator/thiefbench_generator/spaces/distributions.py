"""The space of distributions. A candidate meets a new draw with every seed."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from random import Random
from typing import Any

from thiefbench_experiments.runs.seeds import derive_seed
from thiefbench_generator.distributions.distribution import KEYS, Distribution
from thiefbench_generator.distributions.drawing import draw
from thiefbench_generator.distributions.parts import parts_of
from thiefbench_generator.instances.maps import FAMILIES
from thiefbench_generator.spaces.space import Phenotype, Space, clipped
from thiefbench_generator.task.task import Task

ITEMS_PER_CITY = (1, 2, 3, 5)
# Skewed values reach up to the paper's bounds, or the many slight items would add up to too much.
PROFITS, WEIGHTS = 4400, 4040
MOST_SKEW = 300

# How often a mutation concerns each part, and how often a founder has it plain.
_CHANCES = {
    "profits": (3, 0.15),
    "capacity": (2, 0.1),
    "weights": (3, 0.15),
    "correlation": (1.5, 0.2),
    "rent": (3, 0.1),
    "placement": (1.5, 0.65),
    "map": (1, 0.8),
    "items per city": (1, 0.6),
    "grouping": (0.5, 0.3),
}
# Left alone, these drift in by luck, and add little to a gap at a larger size.
_OPTIONAL = {"map", "placement", "items per city"}
_GROWTH = 0.14  # Fitted to TB's leads at 400 and 2,000 cities, on 20 distributions.
_NEW, _PLAIN = 0.25, 0.1  # The shares of mutations that draw a part anew, and that put it back.


class DistributionSpace(Space[Distribution]):
    """What the user has fixed stays as the plain distribution has it."""

    is_one_instance = False

    def __init__(self, task: Task) -> None:
        self._shape, self._plain = task.shape, task.shape.plain
        self._random = Random(derive_seed(task.seed, "distributions"))
        self._free = [part for part in _CHANCES if part in task.shape.free_parts]
        self._first: Distribution | None = task.shape.first_distribution
        self._drawn = lru_cache(64)(lambda d, seed: Phenotype.of(draw(d, task.cities, seed)))

    def draw(self) -> Distribution:
        if first := self._first:
            self._first = None
            return first
        found = self._plain
        for part in self._free:
            if self._random.random() > _CHANCES[part][1]:
                found = replace(found, **self._drawn_part(part, found))
        return self._tidied(found)

    def mutate(self, genotype: Distribution) -> Distribution:
        """One change or a few. Runs vary so much that a small one would go unnoticed."""
        random, mutant = self._random, genotype
        while self._free and (mutant == genotype or random.random() < 0.35):
            [part] = random.choices(self._free, [_CHANCES[each][0] for each in self._free])
            plain, choice = mutant.with_part_of(self._plain, part), random.random()
            if choice < _PLAIN and plain != mutant:
                mutant = plain
            elif choice < _PLAIN + _NEW or plain == mutant:
                mutant = replace(plain, **self._drawn_part(part, mutant))
            else:
                mutant = replace(mutant, **self._moved_part(part, mutant))
            mutant = self._tidied(mutant)
        return mutant

    def render(self, genotype: Distribution) -> Phenotype:
        return self._drawn(genotype, 0)

    def instances(
        self, genotype: Distribution, phenotype: Phenotype, seeds: Sequence[int], *, in_proof: bool
    ) -> Iterator[tuple[Phenotype, Sequence[int]]]:
        return ((self._drawn(genotype, seed), [seed]) for seed in seeds)

    def complexity(self, genotype: Distribution) -> int:
        return len({*parts_of(genotype, self._plain)} & _OPTIONAL)

    def growth(self, genotype: Distribution) -> float:
        """With few rich cities, a small draw leaves a weaker solver more to gain by luck.

        That holds less where they are gathered in a few regions, whatever the size.
        """
        scattered = 1 - max(genotype.strength, genotype.clustered) / 2
        return 1.0 if genotype.city_map else float(genotype.profit_skew ** (_GROWTH * scattered))

    def _drawn_part(self, part: str, d: Distribution) -> dict[str, Any]:
        random = self._random
        match part:
            case "profits":
                return {"profit_max": PROFITS, "profit_skew": self._between(1.5, MOST_SKEW / 2)}
            case "weights" if random.random() < 0.25:
                return {"weight_min": 4000, "weight_max": WEIGHTS, "weight_skew": 1}
            case "weights":
                # With this skew the knapsack just holds the rich items, if they are heavy.
                fitting = d.profit_skew * d.capacity_class / 11
                skew = _skew(random.choice((d.profit_skew, fitting * self._between(0.5, 2))))
                low = random.choice((1, 1, 1, int(self._between(10, 2000))))
                return {"weight_min": low, "weight_max": WEIGHTS, "weight_skew": skew}
            case "correlation":
                return {"correlation": random.choice((1, 1, 1, round(random.uniform(-1, 1), 1)))}
            case "rent":
                return {"rent_factor": self._between(*KEYS["rent_factor"].allowed)}
            case "capacity":
                classes = self._shape.capacity_classes
                return {"capacity_class": random.choice((classes[0], random.choice(classes)))}
            case "placement":
                return {
                    "good_by": random.choice(KEYS["good_by"].allowed),
                    "strength": round(random.uniform(0.2, 1), 1),
                    "distance": random.choice((-1, 0, 1, 1)),
                    "wavelength": self._between(0.1, 1.5),
                }
            case "map" if random.random() < 0.5:
                return {"family": random.choice(list(FAMILIES))}
            case "map":
                return {
                    "clustered": round(random.uniform(0.3, 1), 1),
                    "clusters": int(self._between(1, 40)),
                    "cluster_spread": self._between(0.01, 0.15),
                }
            case "items per city":
                return {"items_per_city": random.choice(ITEMS_PER_CITY)}
        return {"together": 1}

    def _moved_part(self, part: str, d: Distribution) -> dict[str, Any]:
        random = self._random
        step = random.choice((-1, 1)) * random.uniform(0.3, 1)
        factor = math.exp(step)
        match part:
            case "profits":
                # Mostly the weights follow, as their skews' ratio decides which items are good.
                follows = d.weight_skew > 1 and "weights" in self._free and random.random() < 0.6
                return {
                    "profit_skew": _skew(d.profit_skew * factor),
                    "weight_skew": _skew(d.weight_skew * factor) if follows else d.weight_skew,
                }
            case "weights" if d.weight_min > 1 and random.random() < 0.5:
                return {"weight_min": int(_rounded(d.weight_min * factor**2, 1, d.weight_max))}
            case "weights":
                return {"weight_skew": _skew(d.weight_skew * factor)}
            case "correlation":
                return {"correlation": _rounded(d.correlation + step / 2, -1, 1)}
            case "rent":
                return {"rent_factor": _rounded(d.rent_factor * factor, 0.25, 4)}
            case "capacity":
                wanted = d.capacity_class + math.copysign(random.choice((1, 1, 2, 3)), step)
                classes = self._shape.capacity_classes
                return {"capacity_class": min(classes, key=lambda each: abs(each - wanted))}
            case "placement":
                changes = {
                    "strength": _rounded(d.strength + step / 3, 0.1, 1),
                    "distance": _rounded(d.distance + step, -1, 1),
                    "wavelength": _rounded(d.wavelength * factor, 0.05, 2),
                    "good_by": random.choice(KEYS["good_by"].allowed),
                }
            case "map" if d.clustered:
                changes = {
                    "clustered": _rounded(d.clustered + step / 3, 0.1, 1),
                    "clusters": round(clipped(d.clusters * factor**2, 1, 60)),
                    "cluster_spread": _rounded(d.cluster_spread * factor, 0.01, 0.2),
                }
            case _:
                return self._drawn_part(part, d)
        return dict([random.choice(list(changes.items()))])

    def _tidied(self, d: Distribution) -> Distribution:
        """A number that makes no difference has its plain value."""
        if d.items_per_city == 1:
            d = d.with_part_of(self._plain, "grouping")
        return replace(d, wavelength=self._plain.wavelength) if abs(d.distance) == 1 else d

    def _between(self, low: float, high: float) -> float:
        return _rounded(low * (high / low) ** self._random.random(), low, high)


def _skew(value: float) -> float:
    return _rounded(value, 1, MOST_SKEW)


def _rounded(value: float, low: float, high: float) -> float:
    """Two digits are all that runs can tell apart, and leave no last bit of libm's in it."""
    return clipped(float(f"{round(value, 6):.2g}"), low, high)
