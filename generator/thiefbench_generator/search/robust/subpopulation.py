"""The part of the population that serves one target, from its first candidates to its proof."""

from thiefbench_generator.assessment.verdict import rank_by
from thiefbench_generator.search.robust.archive import Archive, Candidate, Elite
from thiefbench_generator.search.robust.evaluation import Evaluator, Steps
from thiefbench_generator.search.robust.fitness import WIDE, Fitness, Order, Sample
from thiefbench_generator.search.robust.settings import Settings
from thiefbench_generator.search.stopping import StoppingCriterion
from thiefbench_generator.search.trace import Trace, TracePoint

WIDER = 1.2  # A margin must grow by this factor to be worth a check.


class Subpopulation:
    """Keeps the best candidate so far, so that the search may end at any moment.

    Attributes:
        target: None stands for any order.
        proven: The latest candidate to show a strong effect on unused seeds.
        proven_at: The runs spent when the first one did.
        tried: The candidates that have had a first run.
        leads: For each adjacent pair of the target, in how many of those runs it was in order.
    """

    def __init__(
        self,
        target: Order | None,
        evaluator: Evaluator,
        stop: StoppingCriterion,
        settings: Settings,
    ) -> None:
        self.target = target
        self.archive = Archive(settings)
        self.proven: Elite | None = None
        self.proven_at = 0
        self.trace = Trace()
        self.tried = 0
        self.leads = [0] * (len(evaluator.names) - 1)
        self._evaluator, self._stop, self._settings = evaluator, stop, settings
        self._leader: Elite | None = None

    @property
    def best(self) -> Elite | None:
        """The proven candidate, or else the fittest on unused seeds."""
        return self.proven or self._leader

    @property
    def is_in_sight(self) -> bool:
        """Whether some candidate has had the ranking on average, on unused seeds."""
        return self._leader is not None and self._leader.fitness.margin > 0

    def judge(self, probe: Sample) -> Fitness:
        """A candidate's fitness on its first run, which also counts towards who dominates."""
        fitness = probe.fitness(self.target)
        self.tried += 1
        self.leads = [n + (win > 0) for n, win in zip(self.leads, fitness.wins, strict=False)]
        return fitness

    def consider(self, candidate: Candidate, sample: Sample) -> Steps[None]:
        """Offer a candidate to the archive, and check it first if it may be the best."""
        elite = self._elite(candidate, sample)
        if not self.archive.would_take(elite.fitness, candidate.lineage):
            return
        wanted = min(WIDER * self.proven.fitness.margin, WIDE) if self.proven else 0
        if self._is_clear(elite.fitness, wanted) or self._would_lead(elite):
            sample = yield from self.check(candidate, "widen" if self.proven else "reach", wanted)
            elite = self._elite(candidate, sample)
            if self._would_lead(elite):
                self._leader = elite
                self._note(sample, "reach")
        self.archive.offer(elite)

    def check(self, candidate: Candidate, phase: str, margin: float) -> Steps[Sample]:
        """Run it on unused seeds. With a strong effect and `margin`, it is the proven one."""
        settings = self._settings
        # Twice, since among hundreds of checks some pass by luck.
        for _ in range(2):
            sample = yield from self._evaluator.sample_afresh(
                candidate.phenotype, settings.check_runs
            )
            fitness = sample.fitness(self.target)
            clear = self._is_clear(fitness, margin)
            if not clear or sample.effect(self.target) < settings.strong_effect:
                return sample
        self.proven = Elite(candidate, fitness)
        self.proven_at = self.proven_at or self._stop.runs
        self._note(sample, phase)
        return sample

    def _is_clear(self, fitness: Fitness, margin: float) -> bool:
        return fitness.separation >= self._settings.strong_separation and fitness.margin >= margin

    def _would_lead(self, elite: Elite) -> bool:
        if self.proven:
            return False
        return not self._leader or elite.fitness.score > self._leader.fitness.score

    def _elite(self, candidate: Candidate, sample: Sample) -> Elite:
        seed = None if sample.is_steady else sample.hardest_seed(self.target)
        return Elite(candidate, sample.fitness(self.target), seed)

    def _note(self, sample: Sample, phase: str) -> None:
        ranking = rank_by(dict(zip(self._evaluator.names, sample.objectives, strict=True)))
        score = tuple(map(float, sample.fitness(self.target).score))
        self._stop.latest = TracePoint(self._stop.runs, score, str(ranking), phase)
        self.trace.add(self._stop.latest)
