"""How the search for one goal stands: its best candidates, its proofs, and what it does next."""

import math
from collections.abc import Hashable, Sequence

from thiefbench_experiments.assessment.verdict import rank_by
from thiefbench_generator.search.racing import tuning
from thiefbench_generator.search.racing.goals import Goal, adjacent_pairs
from thiefbench_generator.search.racing.population import Candidate, Population
from thiefbench_generator.search.racing.sample import TIE, Sample
from thiefbench_generator.search.stopping import StoppingCriterion
from thiefbench_generator.search.trace import Trace, TracePoint


class GoalState:
    """Keeps the best candidate so far, so that the search may end at any moment.

    Args:
        widening: The share of the budget that follows the first proof, if the goal has no margin.

    Attributes:
        proofs: The best proven candidate of each cell.
        tried: The candidates that have had a first run.
        leads: For each adjacent pair of the goal, in how many of those runs it was in order.
    """

    def __init__(
        self, goal: Goal, names: Sequence[str], stop: StoppingCriterion, widening: float
    ) -> None:
        self._names, self._stop, self._widening = names, stop, widening
        self.proofs: dict[Hashable, Candidate] = {}
        self.trace, self.tried = Trace(), 0
        self.leads = dict.fromkeys(adjacent_pairs(goal.tiers), 0)
        self._closed: set[Hashable] = set()
        self._leader: Candidate | None = None
        self._final = self._end = math.inf
        self.start_afresh(goal)

    def start_afresh(self, goal: Goal) -> None:
        """With no population, as in another space. The best candidate so far is kept."""
        self.goal, self._earlier_leader = goal, self._leader
        self.population = Population(has_cells=goal.count > 1)
        self._strong: list[Candidate] = []

    @property
    def found(self) -> list[Candidate]:
        """The best proofs, as many as are wanted; or else the best candidate, if there is any."""
        proofs = sorted(self.proofs.values(), key=lambda each: -each.score)[: self.goal.count]
        return proofs or ([self._leader] if self._leader else [])

    @property
    def is_met(self) -> bool:
        """Whether it has all its proofs, each wide enough."""
        return len(self._closed) >= self.goal.count

    @property
    def is_done(self) -> bool:
        """Whether it is met, or has had its share of widening."""
        return self.is_met or self._stop.share >= self._end

    def is_open(self, cell: Hashable) -> bool:
        """Whether a candidate in this cell could still be of use."""
        return cell not in self._closed

    def contender(self) -> Candidate | None:
        """A candidate whose proof should not wait. One at a time, since one proof is enough."""
        busy = {each.cell for each in self._strong if each.is_busy}
        due = (each for each in self._strong if each.cell not in busy and self._is_urgent(each))
        return max(due, key=lambda each: each.score, default=None)

    def count(self, first: Sample) -> None:
        """A candidate's first run also tells whether a solver dominates another."""
        self.tried += 1
        results = first.longest.results
        for a, b in self.leads:
            self.leads[a, b] += results[a][0] - results[b][0] > TIE

    def review(self, candidate: Candidate, *, is_proven: bool = False, may_wait: bool) -> None:
        """Take note of a candidate's latest runs. `may_wait` if more could yet prove it."""
        held, members = self.proofs.get(candidate.cell), self.population.members
        is_strong = candidate.fitness.margin > TIE and self.goal.is_strong(candidate.sample)
        if held is candidate and not is_strong and self.is_open(candidate.cell):
            del self.proofs[candidate.cell]
        elif is_proven and (held is None or self._beats(candidate, held)):
            self._prove(candidate, held)
        self._strong = [e for e in self._strong if e is not candidate and members.get(e.niche) is e]
        if is_strong and may_wait and self.proofs.get(candidate.cell) is not candidate:
            self._strong.append(candidate)
        if not self.proofs:
            leaders = filter(None, (self.population.leader, self._earlier_leader))
            if (best := max(leaders, key=lambda each: each.sure_score)) is not self._leader:
                self._leader = best
                self._note(best, "reach")

    def _is_urgent(self, candidate: Candidate) -> bool:
        """A wider one than the proof mostly waits, for a wider one still will soon come."""
        if (held := self.proofs.get(candidate.cell)) is None:
            return True
        is_due = self._is_enough(candidate) or self._stop.share >= self._final
        # The best lineage must not be bred for long on a gap that longer runs would close.
        if candidate.sample.lengths[-1] < held.sample.lengths[-1] > 1:
            is_due |= candidate is self.population.leader
        return is_due and self._beats(candidate, held)

    def _beats(self, candidate: Candidate, held: Candidate) -> bool:
        is_better = candidate.score >= held.score or self._is_enough(candidate)
        return is_better and self.is_open(candidate.cell)

    def _is_enough(self, candidate: Candidate) -> bool:
        if self.goal.margin is None:
            return self.goal.count > 1 or not self._widening
        return candidate.fitness.sure_margin >= self.goal.margin

    def _prove(self, candidate: Candidate, held: Candidate | None) -> None:
        goal, share = self.goal, self._stop.share
        if math.isinf(self._final):
            self._end = share + self._widening if goal.margin is None and goal.count == 1 else 2
            self._final = share + (1 - tuning.FINAL_SHARE) * (min(self._end, 1) - share)
        self.proofs[candidate.cell] = candidate
        if self._is_enough(candidate):
            self._closed.add(candidate.cell)
        phase = "widen" if held else "reach"
        self._note(candidate, f"{len(self.proofs)} cells" if goal.count > 1 else phase)

    def _note(self, candidate: Candidate, phase: str) -> None:
        ranking = rank_by(dict(zip(self._names, candidate.sample.longest.means, strict=True)))
        fitness = float(candidate.fitness.wins), candidate.score
        self._stop.latest = TracePoint(self._stop.runs, fitness, str(ranking), phase)
        self.trace.add(self._stop.latest)
