"""The instances that differ from a given one in nothing but placement."""

from dataclasses import replace
from random import Random

from thiefbench_csolvers.problem.instance import Instance
from thiefbench_experiments.runs.seeds import derive_seed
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


class PlacementSpace(Space[Placement]):
    """Every city keeps its number of items. The first genotype drawn is the model itself."""

    def __init__(self, model: Instance, seed: int) -> None:
        self._model = Phenotype.of(model, space="given" if is_designed(model) else "ordinary")
        self._bag = Bag(model.profits, model.weights, model.knapsack_data_type)
        self._slots = Slots(model.coordinates, model.item_cities)
        self._cities = model.cities
        self._random = Random(derive_seed(seed, "placement"))
        self._is_new = True

    def draw(self) -> Placement:
        if self._is_new:
            self._is_new = False
            return AS_GIVEN
        if self._random.random() < FROM_MODEL:
            return self.mutate(AS_GIVEN)
        return draw_placement(self._cities, self._random)

    def mutate(self, genotype: Placement) -> Placement:
        mutant = genotype
        # Without a bump or a move, the other genes do not move items from where they were given.
        while (
            mutant == genotype
            or (mutant.noise_seed is None and not (mutant.bumps or mutant.moves))
            or self._random.random() < 0.4
        ):
            mutant = mutate_placement(mutant, self._cities, self._random)
        return mutant

    def render(self, genotype: Placement) -> Phenotype:
        dealt, bag = self._slots.deal(self._bag, genotype), self._bag
        return replace(self._model, weights=bag.weights[dealt], profits=bag.profits[dealt])
