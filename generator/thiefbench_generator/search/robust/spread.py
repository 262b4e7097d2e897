"""Many instances of one ranking that lie apart: MAP-Elites (Mouret and Clune, 2015).

A grid divides the space of some features, and each of its cells is a niche. A candidate's cell is
known before any run, so none is spent in a cell that has its instance.
"""

from collections.abc import Hashable
from dataclasses import replace
from random import Random
from typing import Any

from thiefbench_generator.search.robust.archive import Candidate, Elite
from thiefbench_generator.search.robust.estimate import Estimate
from thiefbench_generator.search.robust.evaluation import Evaluator, Steps
from thiefbench_generator.search.robust.halving import Halving, Individual
from thiefbench_generator.search.robust.runner import Request
from thiefbench_generator.search.robust.settings import Settings
from thiefbench_generator.search.robust.subpopulation import Subpopulation
from thiefbench_generator.spaces.space import FeatureProbe, Space
from thiefbench_generator.task.region import Grid, GridCell

TRIES = 40  # For a mutant in an open cell; then a run is spent anyway, so that the search ends.


class MapElites(Halving):
    """Fills cells, starting from a subpopulation's proven candidate.

    Attributes:
        found: The proven candidate of each cell that has one.
    """

    def __init__(
        self,
        space: Space[Any],
        home: Subpopulation,
        grid: Grid,
        evaluator: Evaluator,
        settings: Settings,
        random: Random,
    ) -> None:
        super().__init__(space, {}, evaluator, replace(settings, archive_size=10**6), random)
        assert home.proven is not None
        self._grid, self._features = grid, FeatureProbe(list(grid.edges))
        first, estimate = home.proven, Estimate(home.proof.runs, home.proof.seeds, None)
        self.found: dict[GridCell, Elite] = {self._niche(first.candidate): first}
        self._places[home][self._niche(first.candidate)] = Individual(
            first.candidate, estimate, estimate.score(home.target)
        )

    def step(self, home: Subpopulation) -> Steps[None]:
        """Try a candidate in a cell that is still open."""
        for _ in range(TRIES):
            parent = None
            if self._random.random() < self._settings.immigrants:
                genotype = self._space.draw()
            else:
                parent = self._parent(home)
                parent.children += 1
                mate = self._parent(home).candidate.genotype
                genotype = self._space.offspring(parent.candidate.genotype, mate)
            candidate = Candidate(genotype, self._space.render(genotype), 0)
            if self._is_open(self._niche(candidate)):
                yield from self._race(candidate, parent, home)
                return
        yield Request(candidate.phenotype, self._evaluator.pooled_seeds(TRIES // 4))

    def _is_open(self, cell: Hashable) -> bool:
        return cell not in self.found and cell not in self._checking

    def _niche(self, candidate: Candidate) -> GridCell:
        return self._grid.cells(self._features(candidate.phenotype)[None])[0]

    def _check(self, individual: Individual, home: Subpopulation) -> Steps[None]:
        if not self._is_open(cell := self._niche(individual.candidate)):
            return
        self._checking.add(cell)
        holds, sample = yield from home.examine(individual.candidate, self._settings)
        self._checking.remove(cell)
        self._extend(individual, sample, home)
        if holds:
            self.found[cell] = Elite(individual.candidate, sample.fitness(home.target))
            home.note(sample, f"{len(self.found)} cells")

    def _choose_leader(self, home: Subpopulation) -> None:
        """There is a proven one already."""
