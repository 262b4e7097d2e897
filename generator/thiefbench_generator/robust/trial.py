"""One step of the search: breed a draft, and race it for a place in the archives."""

from collections.abc import Mapping, Sequence
from random import Random

from thiefbench_generator.robust.archive import Elite
from thiefbench_generator.robust.breeder import Breeder, Offspring
from thiefbench_generator.robust.comparison import Comparison
from thiefbench_generator.robust.pursuit import Pursuit
from thiefbench_generator.robust.sketch import between
from thiefbench_generator.robust.standing import Order, Summary

RACE = (4, 10)  # Runs, after the first.
HARDEST = 0.7  # The share of children whose first run is on their parent's worst seed.
BISECTIONS = 7


class Trials:
    """Tries drafts for the pursuits in `wanted`, which the search keeps up to date."""

    def __init__(
        self,
        wanted: Mapping[Order | None, Pursuit],
        breeder: Breeder,
        comparison: Comparison,
        random: Random,
    ) -> None:
        self._wanted, self._breeder, self._comparison = wanted, breeder, comparison
        self._random = random
        self._lineages = 0

    def newcomer(self, offspring: Offspring) -> None:
        """Try a draft that starts a lineage."""
        probe, pursuits = self._comparison.sample(offspring[0], 1), list(self._wanted.values())
        for pursuit in pursuits:
            pursuit.archive.count(pursuit.judge(probe))
        self._lineages += 1
        self._race(offspring, self._lineages, probe, pursuits)

    def child(self, pursuit: Pursuit) -> None:
        """Try a mutant of one of this pursuit's elites."""
        parent, mate = pursuit.archive.parents(self._random)
        draft, _ = offspring = self._breeder.child(parent, mate)
        # Most children behave like their parent, and would only repeat its luck in a race.
        if parent.hardest_seed is not None and self._random.random() < HARDEST:
            probe = self._comparison.sample_on(draft, [parent.hardest_seed])
        else:
            probe = self._comparison.sample(draft, 1)
        wins = pursuit.judge(probe).wins
        # A child that misses its parent's ranking may have hit another that is still wanted.
        other = self._wanted.get(probe.order, pursuit)
        self._race(offspring, parent.lineage, probe, list(dict.fromkeys((pursuit, other))))
        lost = [
            [k for k, win in enumerate(each) if win <= 0] for each in (parent.standing.wins, wins)
        ]
        if len(lost[0]) == len(lost[1]) == 1 and lost[0] != lost[1]:
            self._bisect(pursuit, parent, offspring, lost[0][0])

    def _bisect(self, pursuit: Pursuit, parent: Elite, child: Offspring, gained: int) -> None:
        """A step that traded one pair for the pair `gained` may have leapt over the target."""
        near, far = parent.sketch, child[1]
        for _ in range(BISECTIONS):
            middle = near and far and between(near, far)
            if not middle:
                return
            offspring = self._breeder.sketcher.render(middle), middle
            probe = self._comparison.sample(offspring[0], 1)
            wins = pursuit.judge(probe).wins
            if min(wins) > 0:
                self._race(offspring, parent.lineage, probe, [pursuit])
                return
            near, far = (near, middle) if wins[gained] > 0 else (middle, far)

    def _race(
        self, offspring: Offspring, lineage: int, probe: Summary, pursuits: Sequence[Pursuit]
    ) -> None:
        """Most drafts end after one run; the promising are judged on runs of their own."""
        summary = probe
        for runs in RACE:
            pursuits = [
                pursuit
                for pursuit in pursuits
                if pursuit.archive.would_take(summary.standing(pursuit.target), lineage)
            ]
            if not pursuits:
                return
            summary = self._comparison.sample(offspring[0], runs)
            if summary.is_steady:
                break
        for pursuit in pursuits:
            pursuit.consider(offspring, lineage, summary)
