"""The runs that one candidate has had, as shares of profit plus rent.

Scaled by the objective, a gap could be inflated by driving the objective to 0. The numbers are in
lists, since NumPy is slower on so few.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from thiefbench_csolvers.problem.instance import Floats
from thiefbench_generator.search.racing import tuning

TIE = 1e-8


class RunsAtLength(NamedTuple):
    """For each solver: its results in the order of the seeds, their mean and their variance."""

    results: Sequence[Sequence[float]]
    means: Sequence[float]
    variances: Sequence[float]


class Sample:
    """All solvers share their seeds, which takes the luck of the tour out of their differences.

    Args:
        prior: The solvers' variances on similar instances, as a few runs say little about them.
        growth: What its space expects of its leads.
    """

    def __init__(self, prior: Sequence[float] | None = None, growth: float = 1) -> None:
        self._prior, self._scale, self.growth = prior, 0.0, growth
        self._runs: dict[float, dict[int, Sequence[float]]] = {}
        self._summaries: dict[float, RunsAtLength] = {}

    @property
    def lengths(self) -> list[float]:
        """Those of its runs, shortest first."""
        return sorted(self._runs)

    def seeds(self, length: float) -> list[int]:
        """Those that it has had at this length."""
        return list(self._runs.get(length, ()))

    def add(
        self, length: float, seeds: Sequence[int], runs: Floats, *, is_new: bool = False
    ) -> None:
        """Enter objective, profit and rent, by solver and seed. A new draw has its own scale."""
        rows = runs.tolist()
        if is_new or not self._scale:
            sums = [profit + rent for own in rows for _, profit, rent in own]
            self._scale = sum(sums) / len(sums) or 1
        shares = ([run[0] / self._scale for run in own] for own in rows)
        self._runs.setdefault(length, {}).update(zip(seeds, zip(*shares, strict=True), strict=True))
        self._summaries.clear()

    def like(self, other: "Sample") -> "Sample | None":
        """Only its runs on the other's seeds; None unless it has had them all."""
        try:
            return self.on({length: list(runs) for length, runs in other._runs.items()})
        except KeyError:
            return None

    def on(self, seeds: Mapping[float, Sequence[int]]) -> "Sample":
        """Only the runs on these seeds at each length, as a child of it would have had them."""
        part = Sample(self.shortest.variances, self.growth)
        for length, own in seeds.items():
            part._runs[length] = {seed: self._runs[length][seed] for seed in own}
        return part

    def at(self, length: float) -> RunsAtLength:
        """Its runs of one length."""
        if length not in self._summaries:
            results = list(zip(*self._runs[length].values(), strict=True))
            count = len(results[0])
            means = [sum(own) / count for own in results]
            squares = [
                sum((x - mean) ** 2 for x in own) for own, mean in zip(results, means, strict=True)
            ]
            shorter = [each for each in self._runs if each < length]
            # Longer runs vary less: about half as much, at ten times the length.
            prior = [v / 4 for v in self.at(max(shorter)).variances] if shorter else self._prior
            if prior is None:
                variances = [each / max(count - 1, 1) for each in squares]
            else:
                variances = [
                    (own + tuning.PRIOR_RUNS * usual) / (count - 1 + tuning.PRIOR_RUNS)
                    for own, usual in zip(squares, prior, strict=True)
                ]
            self._summaries[length] = RunsAtLength(results, means, variances)
        return self._summaries[length]

    @property
    def longest(self) -> RunsAtLength:
        """Its longest runs."""
        return self.at(max(self._runs))

    @property
    def shortest(self) -> RunsAtLength:
        """Its shortest runs."""
        return self.at(min(self._runs))

    def is_steady(self, length: float) -> bool:
        """Whether several seeds have made no difference, so that more would tell nothing."""
        if len(self._runs.get(length, ())) < tuning.STEADY_AFTER:
            return False
        return all(max(own) - min(own) <= TIE for own in self.at(length).results)

    def best(self, row: int) -> float:
        """A solver's best result at any length."""
        return max(max(self.at(length).results[row]) for length in self._runs)
