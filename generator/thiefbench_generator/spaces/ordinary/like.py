"""The instances that differ in nothing but placement from a given one, or from some draw."""

from dataclasses import replace
from random import Random
from typing import NamedTuple

from thiefbench_csolvers.problem.instance import Instance
from thiefbench_experiments.runs.seeds import SEED_BITS, derive_seed
from thiefbench_generator.distributions.distribution import Distribution
from thiefbench_generator.distributions.drawing import draw
from thiefbench_generator.spaces.ordinary.placement import (
    AS_GIVEN,
    Bag,
    Placement,
    Slots,
    draw_placement,
    mutate_placement,
)
from thiefbench_generator.spaces.space import Phenotype, Space
from thiefbench_generator.task.shape import is_designed

FROM_MODEL = 0.3  # The share of draws that stay near the model's own placement.


class Model:
    """An instance whose items may be dealt anew. Every city keeps its number of them."""

    def __init__(self, phenotype: Phenotype) -> None:
        self.phenotype = phenotype
        self._bag = Bag(phenotype.profits, phenotype.weights, phenotype.knapsack_data_type)
        self._slots = Slots(phenotype.coordinates, phenotype.item_cities)

    def placed(self, placement: Placement) -> Phenotype:
        """With its items where the placement has them."""
        dealt, bag = self._slots.deal(self._bag, placement), self._bag
        return replace(self.phenotype, weights=bag.weights[dealt], profits=bag.profits[dealt])


class Placed(NamedTuple):
    """A genotype."""

    model: Model
    placement: Placement


class _Placements(Space[Placed]):
    def __init__(self, cities: int, seed: int) -> None:
        self._cities, self._random = cities, Random(derive_seed(seed, "placement"))

    def mutate(self, genotype: Placed) -> Placed:
        mutant = genotype.placement
        # Without a bump or a move, the other genes do not move items from where they were given.
        while (
            mutant == genotype.placement
            or (mutant.noise_seed is None and not (mutant.bumps or mutant.moves))
            or self._random.random() < 0.4
        ):
            mutant = mutate_placement(mutant, self._cities, self._random)
        return Placed(genotype.model, mutant)

    def render(self, genotype: Placed) -> Phenotype:
        return genotype.model.placed(genotype.placement)


class PlacementSpace(_Placements):
    """Those of one instance. The first genotype drawn is that instance itself."""

    def __init__(self, model: Instance, seed: int) -> None:
        super().__init__(model.cities, seed)
        self._model = Model(Phenotype.of(model, "given" if is_designed(model) else "ordinary"))
        self._is_new = True

    def draw(self) -> Placed:
        given = Placed(self._model, AS_GIVEN)
        if self._is_new:
            self._is_new = False
            return given
        if self._random.random() < FROM_MODEL:
            return self.mutate(given)
        return Placed(self._model, draw_placement(self._cities, self._random))


class DrawSpace(_Placements):
    """Those of a distribution's draws. Each lineage begins with a draw as it is."""

    def __init__(self, distribution: Distribution, cities: int, seed: int) -> None:
        super().__init__(cities, seed)
        self._distribution = distribution

    def draw(self) -> Placed:
        origin = self._distribution
        drawn = Phenotype.of(
            draw(origin, self._cities, self._random.getrandbits(SEED_BITS)), "drawn"
        )
        family = "given" if origin.city_map else origin.family
        return Placed(Model(replace(drawn, family=family)), AS_GIVEN)
