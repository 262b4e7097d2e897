"""The part of the population that serves one target, from its first candidates to its proof."""

from thiefbench_generator.assessment.verdict import rank_by
from thiefbench_generator.search.robust.archive import Candidate, Elite
from thiefbench_generator.search.robust.evaluation import Evaluator, Steps
from thiefbench_generator.search.robust.fitness import Fitness, Order, Sample
from thiefbench_generator.search.robust.settings import Settings
from thiefbench_generator.search.stopping import StoppingCriterion
from thiefbench_generator.search.trace import Trace, TracePoint


class Subpopulation:
    """Keeps the best candidate so far, so that the search may end at any moment.

    Attributes:
        target: None stands for any order, and a single row for any that it leads.
        leader: The best candidate that is not proven.
        proven: The latest candidate to show a strong effect on unused seeds,
        proof: and those runs.
        proven_at: The runs spent when the first one did.
        tried: The candidates that have had a first run.
        leads: For each adjacent pair of the target, in how many of those runs it was in order.
    """

    proof: Sample

    def __init__(self, target: Order | None, evaluator: Evaluator, stop: StoppingCriterion) -> None:
        self.target = target
        self.leader: Elite | None = None
        self.proven: Elite | None = None
        self.proven_at = 0
        self.trace = Trace()
        self.tried = 0
        self.leads = [0] * (len(evaluator.runner.names) - 1)
        self._evaluator, self._stop = evaluator, stop

    @property
    def best(self) -> Elite | None:
        """The proven candidate, or else the leader."""
        return self.proven or self.leader

    @property
    def is_in_sight(self) -> bool:
        """Whether the leader has the ranking on average."""
        return self.leader is not None and self.leader.fitness.margin > 0

    def judge(self, probe: Sample) -> Fitness:
        """A candidate's fitness on its first run, which also counts towards who dominates."""
        fitness = probe.fitness(self.target)
        self.tried += 1
        self.leads = [n + (win > 0) for n, win in zip(self.leads, fitness.wins, strict=False)]
        return fitness

    def lead(self, candidate: Candidate, sample: Sample) -> None:
        """Make it the leader, with the fitness that these runs show."""
        if self.proven:
            return
        is_new = self.leader is None or self.leader.candidate is not candidate
        self.leader = Elite(candidate, sample.fitness(self.target))
        if is_new:
            self.note(sample, "reach")

    def check(
        self, candidate: Candidate, settings: Settings, phase: str, margin: float = 0
    ) -> Steps[Sample]:
        """Examine it. If it passes, it is the proven one."""
        holds, sample = yield from self.examine(candidate, settings, margin)
        if holds:
            self.proven, self.proof = Elite(candidate, sample.fitness(self.target)), sample
            self.proven_at = self.proven_at or self._stop.runs
            self.note(sample, phase)
        return sample

    def examine(
        self, candidate: Candidate, settings: Settings, margin: float = 0
    ) -> Steps[tuple[bool, Sample]]:
        """Whether it shows a strong effect and `margin` on unused seeds; and the last runs."""
        # More than once, since among hundreds of checks some pass by luck.
        for runs in settings.checks:
            sample = yield from self._evaluator.sample_afresh(
                candidate.phenotype, runs, turning=settings.turned_maps
            )
            effect = sample.effect(self.target)
            if effect < settings.strong_effect:
                return False, sample
            if not settings.is_clear(sample.fitness(self.target), margin):
                return False, sample
            if effect > settings.sure_effect:
                break
        return True, sample

    def note(self, sample: Sample, phase: str) -> None:
        """Enter the runs of a new best candidate in the trace."""
        ranking = rank_by(dict(zip(self._evaluator.runner.names, sample.objectives, strict=True)))
        score = tuple(map(float, sample.fitness(self.target).score))
        self._stop.latest = TracePoint(self._stop.runs, score, str(ranking), phase)
        self.trace.add(self._stop.latest)
