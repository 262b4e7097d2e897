"""One ranking that a search is after, from its first drafts to its finished instance."""

from thiefbench_csolvers.instance import Floats
from thiefbench_generator.effort import Effort, Trace
from thiefbench_generator.outcome import Outcome
from thiefbench_generator.robust.archive import Archive, Elite, fitness
from thiefbench_generator.robust.comparison import Comparison
from thiefbench_generator.robust.draft import Draft
from thiefbench_generator.robust.standing import Order, Standing, Summary, effect
from thiefbench_generator.verdict import rank_by

CHECK_RUNS = 32
STRONG_EFFECT = 0.95
STRONG_SEPARATION = 1.0


class Pursuit:
    """Keeps the best draft so far, so that the search may end at any moment.

    Attributes:
        proven: The latest draft to show a strong effect on unused seeds.
    """

    def __init__(self, target: Order | None, comparison: Comparison, effort: Effort) -> None:
        self.archive = Archive(target)
        self.proven: Elite | None = None
        self._comparison, self._effort = comparison, effort
        self._trace = Trace()
        self._leader: Elite | None = None

    @property
    def target(self) -> Order | None:
        """None stands for any order."""
        return self.archive.target

    def consider(self, elite: Elite, summary: Summary) -> None:
        """Offer a draft to the archive, and check it if it looks strong."""
        if not self.archive.offer(elite):
            return
        if elite.standing.separation >= STRONG_SEPARATION:
            standing = self.check(elite, "sketch")
            if not self.proven:
                self.archive.revise(elite, standing)
        if not self.proven and self._leader is not self.archive.best() is elite:
            self._leader = elite
            self._note(elite.standing, summary, "sketch")

    def check(self, elite: Elite, phase: str, least: float = STRONG_SEPARATION) -> Standing:
        """Run a draft on unused seeds. If the effect is strong, it becomes the proven one."""
        sample = self._comparison.sample_afresh(elite.draft, CHECK_RUNS)
        summary = Summary(sample)
        standing = summary.standing(self.target)
        if standing.separation >= least and self._is_strong(sample):
            self.proven = Elite(elite.draft, elite.sketch, standing)
            self._note(standing, summary, phase)
        return standing

    def outcome(self, fallback: Draft) -> Outcome:
        """The best draft so far; `fallback` if the search ended before it had judged any."""
        best = self.proven or (self.archive.best() if self.archive else None)
        draft = best.draft if best else fallback
        return self._effort.outcome(draft.instance(), draft.family, self._trace)

    def _is_strong(self, sample: Floats) -> bool:
        return effect(sample, self.target) >= STRONG_EFFECT

    def _note(self, standing: Standing, summary: Summary, phase: str) -> None:
        ranking = rank_by(dict(zip(self._comparison.names, summary.objectives, strict=True)))
        self._effort.note(fitness(standing), ranking, phase, self._trace)
