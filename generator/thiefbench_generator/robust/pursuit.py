"""One ranking that a search is after, from its first drafts to its proof."""

from dataclasses import replace
from itertools import pairwise

from thiefbench_generator.assessment.verdict import rank_by
from thiefbench_generator.effort import Effort, Trace
from thiefbench_generator.outcome import Outcome
from thiefbench_generator.robust.archive import Archive, Elite, fitness
from thiefbench_generator.robust.breeder import Offspring
from thiefbench_generator.robust.comparison import Comparison
from thiefbench_generator.robust.draft import Draft
from thiefbench_generator.robust.standing import WIDE, Order, Standing, Summary

CHECK_RUNS = 32
STRONG_EFFECT = 0.92
STRONG_SEPARATION = 1.0
WIDER = 1.2  # A margin must grow by this factor to be worth a check.


class Pursuit:
    """Keeps the best draft so far, so that the search may end at any moment.

    Attributes:
        target: None stands for any order.
        proven: The latest draft to show a strong effect on unused seeds.
        proven_at: The runs spent when the first one did.
    """

    def __init__(self, target: Order | None, comparison: Comparison, effort: Effort) -> None:
        self.target = target
        self.archive = Archive()
        self.proven: Elite | None = None
        self.proven_at = 0
        self._comparison, self._effort = comparison, effort
        self._trace = Trace()
        self._leader: Elite | None = None
        self._probes = 0
        self._leads = [0] * (len(comparison.names) - 1)

    @property
    def is_in_sight(self) -> bool:
        """Whether some draft has had the ranking on average, on unused seeds."""
        return self._leader is not None and self._leader.standing.margin > 0

    def judge(self, probe: Summary) -> Standing:
        """A draft's standing on its first run, which also counts towards who dominates."""
        standing = probe.standing(self.target)
        self._probes += 1
        self._leads = [n + (win > 0) for n, win in zip(self._leads, standing.wins, strict=False)]
        return standing

    def consider(self, offspring: Offspring, lineage: int, summary: Summary) -> None:
        """Offer a draft to the archive, and check it first if it may be the best."""
        elite = self._elite(offspring, lineage, summary)
        standing = elite.standing
        if not self.archive.would_take(standing, lineage):
            return
        wanted = min(WIDER * self.proven.standing.margin, WIDE) if self.proven else 0
        strong = standing.separation >= STRONG_SEPARATION and standing.margin >= wanted
        if strong or self._would_lead(elite):
            summary = self.check(offspring, "widen" if self.proven else "reach", wanted)
            elite = self._elite(offspring, lineage, summary)
            if self._would_lead(elite):
                self._leader = elite
                self._note(summary, "reach")
        self.archive.offer(elite)

    def check(self, offspring: Offspring, phase: str, margin: float) -> Summary:
        """Run a draft on unused seeds. With a strong effect and `margin`, it is the proven one."""
        # Twice, since among hundreds of checks some pass by luck.
        for _ in range(2):
            summary = self._comparison.sample_afresh(offspring[0], CHECK_RUNS)
            standing = summary.standing(self.target)
            clear = standing.separation >= STRONG_SEPARATION and standing.margin >= margin
            if not clear or summary.effect(self.target) < STRONG_EFFECT:
                return summary
        self.proven = Elite(*offspring, standing)
        self.proven_at = self.proven_at or self._effort.runs
        self._note(summary, phase)
        return summary

    def outcome(self, fallback: Draft) -> Outcome:
        """The best draft so far; `fallback` if the search ended before it had judged any."""
        best = self.proven or self._leader
        draft = best.draft if best else fallback
        names = [self._comparison.names[row] for row in self.target or ()]
        leads = dict(zip(pairwise(names), self._leads, strict=False))
        outcome = self._effort.outcome(draft.instance(), draft.family, self._trace)
        return replace(outcome, drafts=self._probes, leads=leads)

    def _would_lead(self, elite: Elite) -> bool:
        if self.proven:
            return False
        return not self._leader or fitness(elite.standing) > fitness(self._leader.standing)

    def _elite(self, offspring: Offspring, lineage: int, summary: Summary) -> Elite:
        seed = None if summary.is_steady else summary.hardest_seed(self.target)
        return Elite(*offspring, summary.standing(self.target), lineage, seed)

    def _note(self, summary: Summary, phase: str) -> None:
        ranking = rank_by(dict(zip(self._comparison.names, summary.objectives, strict=True)))
        self._effort.note(fitness(summary.standing(self.target)), ranking, phase, self._trace)
