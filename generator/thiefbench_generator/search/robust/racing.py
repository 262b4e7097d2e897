"""Selection where the seed matters little: a candidate races for a place in an archive."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from random import Random
from typing import Any

from thiefbench_generator.search.robust.archive import Archive, Candidate, Elite
from thiefbench_generator.search.robust.evaluation import Evaluator, Steps
from thiefbench_generator.search.robust.fitness import WIDE, Order, Sample
from thiefbench_generator.search.robust.runner import Request
from thiefbench_generator.search.robust.settings import Settings
from thiefbench_generator.search.robust.subpopulation import Subpopulation
from thiefbench_generator.spaces.space import Space

WIDER = 1.2  # A margin must grow by this factor to be worth a check.
UNSCREENED = 0.15  # Candidates that lose a cheap pair are stepping stones, so some go on.


class Racing:
    """Tries candidates for the subpopulations in `wanted`, which the search keeps up to date."""

    def __init__(
        self,
        space: Space[Any],
        wanted: Mapping[Order | None, Subpopulation],
        evaluator: Evaluator,
        settings: Settings,
        random: Random,
    ) -> None:
        self._space, self._wanted, self._evaluator = space, wanted, evaluator
        self._settings, self._random = settings, random
        self._archives: dict[Subpopulation, Archive] = defaultdict(lambda: Archive(settings))
        self._lineages = 0

    def immigrant(self, genotype: Any, home: Subpopulation) -> Steps[None]:
        """Try a genotype that starts a lineage, for every target."""
        self._lineages += 1
        candidate = Candidate(genotype, self._space.render(genotype), self._lineages)
        probe = yield from self._probe(candidate, self._evaluator.pooled_seeds(1), home)
        if probe is None:
            return
        wanted = list(self._wanted.values())
        for each in wanted:
            self._archives[each].count(each.judge(probe))
        yield from self._race(candidate, probe, wanted)

    def child(self, home: Subpopulation) -> Steps[None]:
        """Try a mutant of one of this subpopulation's elites."""
        space, archive = self._space, self._archives[home]
        if not archive:
            yield from self.immigrant(space.draw(), home)
            return
        parent, mate = archive.parents(self._random)
        genotype = space.offspring(parent.candidate.genotype, mate.candidate.genotype)
        child = Candidate(genotype, space.render(genotype), parent.candidate.lineage)
        # Most children behave like their parent, and would only repeat its luck in a race.
        if parent.hardest_seed is not None and self._random.random() < self._settings.hardest_seed:
            seeds = [parent.hardest_seed]
        else:
            seeds = self._evaluator.pooled_seeds(1)
        if (probe := (yield from self._probe(child, seeds, home))) is None:
            return
        home.judge(probe)
        # A child that misses its parent's ranking may have hit another that is still wanted.
        other = self._wanted.get(probe.order, home)
        yield from self._race(child, probe, list(dict.fromkeys((home, other))))

    def _probe(
        self, candidate: Candidate, seeds: list[int], home: Subpopulation
    ) -> Steps[Sample | None]:
        """The first run. Dear solvers mostly make theirs only if the cheap ones are in order."""
        runner, phenotype = self._evaluator.runner, candidate.phenotype
        order = runner.cheap_order(home.target)
        if order is None or len(self._wanted) > 1 or self._random.random() < UNSCREENED:
            return (yield from self._evaluator.sample_on(phenotype, seeds))
        cheap = yield Request(phenotype, seeds, runner.cheap)
        if min(Sample(cheap, seeds).fitness(order).wins) <= 0:
            return None
        return (yield from self._evaluator.sample_on(phenotype, seeds))

    def _race(
        self, candidate: Candidate, sample: Sample, wanted: Sequence[Subpopulation]
    ) -> Steps[None]:
        """Most candidates end after one run; the promising are judged on runs of their own."""
        for runs in self._settings.race:
            wanted = [
                each
                for each in wanted
                if self._archives[each].would_take(sample.fitness(each.target), candidate.lineage)
            ]
            if not wanted:
                return
            sample = yield from self._evaluator.sample(candidate.phenotype, runs)
            if sample.is_steady:
                break
        for each in wanted:
            yield from self._consider(candidate, sample, each)

    def _consider(self, candidate: Candidate, sample: Sample, home: Subpopulation) -> Steps[None]:
        """Offer a candidate to the archive, and check it first if it may be the best."""
        archive, elite = self._archives[home], _elite(candidate, sample, home)
        if not archive.would_take(elite.fitness, candidate.lineage):
            return
        wanted = min(WIDER * home.proven.fitness.margin, WIDE) if home.proven else 0
        if self._settings.is_clear(elite.fitness, wanted) or _would_lead(elite, home):
            phase = "widen" if home.proven else "reach"
            sample = yield from home.check(candidate, self._settings, phase, wanted)
            elite = _elite(candidate, sample, home)
            if _would_lead(elite, home):
                home.lead(candidate, sample)
        archive.offer(elite)


def _elite(candidate: Candidate, sample: Sample, home: Subpopulation) -> Elite:
    seed = None if sample.is_steady else sample.hardest_seed(home.target)
    return Elite(candidate, sample.fitness(home.target), seed)


def _would_lead(elite: Elite, home: Subpopulation) -> bool:
    if home.proven:
        return False
    return not home.leader or elite.fitness.score > home.leader.fitness.score
