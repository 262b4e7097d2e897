"""Neutral drift, which takes the designed look off a proven instance."""

import math
from collections.abc import Sequence
from dataclasses import replace
from random import Random

from thiefbench_generator.search.robust.evaluation import Evaluator, Steps
from thiefbench_generator.search.robust.fitness import CLEAR, WIDE
from thiefbench_generator.search.robust.settings import Settings
from thiefbench_generator.search.robust.subpopulation import Subpopulation
from thiefbench_generator.search.stopping import StoppingCriterion
from thiefbench_generator.spaces.space import Perturbation, Phenotype

RACE = (1, 6)
KEPT_MARGIN = 0.7  # The share of the margin that must be left.
CHANGES_PER_CHECK = 12


def drift(
    subpopulation: Subpopulation,
    perturbations: Sequence[Perturbation],
    evaluator: Evaluator,
    stop: StoppingCriterion,
    end: int,
    settings: Settings,
    random: Random,
) -> Steps[None]:
    """Perturb the proven phenotype as strongly as its ranking will bear, up to `end` runs."""
    assert subpopulation.proven is not None
    start = subpopulation.proven
    least_margin = KEPT_MARGIN * min(start.fitness.margin, WIDE)

    def holds(phenotype: Phenotype) -> Steps[bool]:
        # Stricter than the check, or the drift would end on its edge and fail it by chance.
        for runs in RACE:
            fitness = (yield from evaluator.sample(phenotype, runs)).fitness(subpopulation.target)
            clear = fitness.separation >= min(CLEAR, start.fitness.separation)
            if not clear or fitness.margin < 1.15 * least_margin:
                return False
        return True

    phenotype, changes = start.candidate.phenotype, 0
    strengths = dict.fromkeys(perturbations, 0.1)
    while strengths and stop.runs < end:
        change = random.choice(list(strengths))
        mutant = change(phenotype, min(1, strengths[change] * math.exp(random.gauss(0, 0.7))))
        kept = yield from holds(mutant)
        strengths[change] = min(1, max(1e-3, strengths[change] * (1.3 if kept else 0.8)))
        if kept:
            phenotype, changes = mutant, changes + 1
        if changes == CHANGES_PER_CHECK or (changes and stop.runs >= end):
            drifted = replace(start.candidate, phenotype=phenotype)
            yield from subpopulation.check(drifted, settings, "drift", least_margin)
            phenotype, changes = subpopulation.proven.candidate.phenotype, 0
