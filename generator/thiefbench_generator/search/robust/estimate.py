"""How well a noisy candidate meets a target, from however many runs it has had."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from thiefbench_csolvers.problem.instance import Floats
from thiefbench_csolvers.solvers.native import OBJECTIVE, PROFIT, RENT
from thiefbench_generator.search.robust.fitness import TIE, Order, Sample, completed

FLOOR = 2e-4  # Of profit plus rent. A gap counts as if the runs had at least this spread.
PRIOR_RUNS = 3  # The worth of the parent's spread, in runs of the child's own.
KNEE = 0.02  # Gaps differ by orders of magnitude, so above this they count by their logarithm.
ROBUST_FROM = 5  # Runs.
SMOOTHING = 0.3
LOSS_WEIGHT = 0.5
WIN_WEIGHT = 1.0
SHARPNESS = 1.0  # Of the soft minimum, which lets a pair improve while another is worse.


class Estimate:
    """The runs so far, as shares of profit plus rent.

    Attributes:
        variances: Of each solver's runs, drawn towards `prior` while they are few.
    """

    def __init__(self, runs: Floats, seeds: Sequence[int], prior: Floats | None) -> None:
        self.runs, self.seeds, self._prior = runs, list(seeds), prior
        self.count = count = runs.shape[1]
        scale = float(runs[:, :, PROFIT : RENT + 1].sum()) / (len(runs) * count) or 1
        self._shares = runs[:, :, OBJECTIVE] / scale
        self._means = self._shares.sum(axis=1) / count
        squares = np.square(self._shares - self._means[:, None]).sum(axis=1)
        if prior is None:
            self.variances = squares / max(count - 1, 1)
        else:
            self.variances = (squares + PRIOR_RUNS * prior) / (count - 1 + PRIOR_RUNS)

    def extended(self, runs: Floats, seeds: Sequence[int]) -> "Estimate":
        """With further runs."""
        every = np.concatenate((self.runs, runs), axis=1)
        return Estimate(every, [*self.seeds, *seeds], self._prior)

    def on(self, positions: Sequence[int]) -> "Estimate":
        """From only some of the runs, as a child's estimate on those seeds would be made."""
        seeds = [self.seeds[position] for position in positions]
        return Estimate(self.runs[:, positions], seeds, self.variances)

    @property
    def sample(self) -> Sample:
        """The same runs, for the measures that both kinds of selection share."""
        return Sample(self.runs, self.seeds)

    @property
    def order(self) -> Order:
        """The solvers by their means."""
        return tuple(np.argsort(-self._means, kind="stable").tolist())

    def score(self, target: Order | None) -> float:
        """About the weakest adjacent pair's gap, in standard deviations of independent runs.

        That alone would lead to ties, where a pair is lost least. So it also counts how often the
        pair is won on a shared seed.
        """
        total = 0.0
        for a, b in pairwise(completed(target, self.order)):
            spread = math.sqrt(self.variances[a] + self.variances[b] + FLOOR**2)
            gap = float(self._means[a] - self._means[b]) / spread
            if self.count >= ROBUST_FROM:
                # A mean can rest on a few seeds, but the assessment's test goes by ranks.
                differences = np.subtract.outer(self._shares[a], self._shares[b])
                gap = 1.5 * float(np.tanh(differences / (SMOOTHING * spread)).mean())
            won = int(np.count_nonzero(self._shares[a] - self._shares[b] > TIE)) / self.count
            merit = math.asinh(min(gap, 4) / KNEE) * (1 if gap > 0 else LOSS_WEIGHT)
            total += math.exp(-SHARPNESS * (merit + WIN_WEIGHT * (won - 1)))
        return -math.log(total) / SHARPNESS
