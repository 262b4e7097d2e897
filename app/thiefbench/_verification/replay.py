"""Checking one record's claims against its instance."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from statistics import median

from thiefbench._verification.audit import Finding
from thiefbench._verification.features import differing_features
from thiefbench_csolvers.portfolio import Portfolio, find_solver
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_csolvers.solvers.solver import Run, Solver
from thiefbench_generator.assessment.runs import RUNS, assess
from thiefbench_generator.assessment.statistics import a12
from thiefbench_generator.assessment.verdict import ROUNDING, Samples, judge
from thiefbench_generator.features import FEATURES_VERSION, compute_features
from thiefbench_generator.seeds import derive_seed
from thiefbench_registry.model.record import Record

# In standard deviations of the rank sum. Chance passes the second once in about 10^7 tries.
_DOUBTFUL, _PICKED = 2.5, 5.3
_DECIDING_RUNS = 300


class Replay:
    """A record, its instance, and those of its solvers that are at hand."""

    def __init__(self, record: Record, instance: Instance, supplied: Sequence[Solver]) -> None:
        self.record, self.instance = record, instance
        found = {info.name: find_solver(info, supplied) for info in record.portfolio}
        self._solvers = {name: solver for name, solver in found.items() if solver}
        target = record.target_ranking
        self._target = None if target is None else Ranking.parse(target, record.solvers)
        self._same_features = record.features_version == str(FEATURES_VERSION)

    @property
    def has_all_solvers(self) -> bool:
        """Whether every run can be replayed here."""
        return len(self._solvers) == len(self.record.portfolio)

    def gaps(self) -> Iterator[Finding]:
        """What cannot be checked here."""
        for info in self.record.portfolio:
            if info.name not in self._solvers:
                cause = "is not built in" if info.kind == "builtin" else "was not supplied"
                yield self._finding("objectives", f"{info.name}, version {info.version}, {cause}")
        if not self._same_features:
            versions = f"{self.record.features_version}, but version {FEATURES_VERSION} is here"
            yield self._finding("features", f"the features are of version {versions}")

    def mismatches(self) -> Iterator[Finding]:
        """Where the record differs from what its seeds and its instance give."""
        record = self.record
        for name, seeds in record.seeds.items():
            if len(seeds) < RUNS:
                yield self._finding("seeds", f"{name} has {len(seeds)} runs instead of {RUNS}")
            if len(set(seeds)) < len(seeds):
                yield self._finding(
                    "seeds", f"{name} repeats a seed, so its runs are not independent"
                )
        runs = {
            n: solver.run(self.instance, record.seeds[n]) for n, solver in self._solvers.items()
        }
        for name, replayed in runs.items():
            yield from self._objectives(name, replayed)
        yield from self._verdict(runs)
        if self._same_features:
            yield from self._features()

    def on_new_seeds(self, seed: int) -> tuple[bool, Finding | None]:
        """Whether the tested ranking recurs, and the evidence if the record's seeds were picked.

        A ranking may fail to recur by chance, so that alone is no mismatch. Recorded runs that are
        unlike new ones are: a doubt raised by a first sample is decided on a second, larger one.
        """
        record = self.record
        portfolio = Portfolio(tuple(self._solvers.values()))

        def sample(runs: int) -> Samples:
            own = derive_seed(seed, "verify", record.record_id, runs)
            results = assess(self.instance, portfolio, seed=own, runs=runs).results
            return {name: results[solver.name] for name, solver in self._solvers.items()}

        first = sample(RUNS)
        tested = self._target.solvers if self._target else record.solvers
        claimed = Ranking.parse(record.achieved_ranking, record.solvers).among(tested)
        recurs = judge(first).achieved_ranking.among(tested) == claimed
        if _luck(record.results, first, claimed)[0] > _DOUBTFUL:
            luck, who = _luck(record.results, sample(_DECIDING_RUNS), claimed)
            if luck > _PICKED:
                return recurs, self._finding(
                    "new-seeds",
                    f"the recorded runs of {who} are {luck:.1f} standard deviations from "
                    f"{_DECIDING_RUNS} runs on new seeds: the record's seeds look picked",
                )
        return recurs, None

    def _objectives(self, name: str, runs: Sequence[Run]) -> Iterator[Finding]:
        tolerance = 0 if self._solvers[name].info.kind == "builtin" else ROUNDING
        pairs = list(zip(self.record.results[name], runs, strict=True))
        wrong = [
            (c, run) for c, run in pairs if not math.isclose(c, run.objective, rel_tol=tolerance)
        ]
        if wrong:
            claimed, run = wrong[0]
            yield self._finding(
                "objectives",
                f"{len(wrong)} of {name}'s {len(pairs)} runs differ: seed {run.seed} gives "
                f"{run.objective!r}, but the record says {claimed!r}",
            )

    def _verdict(self, runs: Mapping[str, Sequence[Run]]) -> Iterator[Finding]:
        record = self.record
        sums = [run.profit + run.rent for own in runs.values() for run in own if run.status == "ok"]
        scale = median(sums) if sums and self.has_all_solvers else record.scale
        verdict = vars(judge(record.results, self._target, scale)) | {"scale": scale}
        verdict["achieved_ranking"] = str(verdict["achieved_ranking"])
        for field, found in verdict.items():
            if not _same(claimed := getattr(record, field), found):
                detail = f"the runs give {field} {found}, but the record says {claimed}"
                yield self._finding("verdict", detail)
        lost = {
            (n, i) for n, own in record.results.items() for i, x in enumerate(own) if x == -math.inf
        }
        if lost != {(failure.solver, failure.run) for failure in record.failures}:
            yield self._finding(
                "verdict", "the failures listed are not the runs without an objective"
            )

    def _features(self) -> Iterator[Finding]:
        claimed, found = self.record.features, compute_features(self.instance)
        if wrong := differing_features(claimed, found, self.instance):
            name = wrong[0]
            yield self._finding(
                "features",
                f"{len(wrong)} of {len(found)} features differ: {name} is {found.get(name)}, "
                f"but the record says {claimed.get(name)}",
            )

    def _finding(self, check: str, detail: str) -> Finding:
        return Finding(self.record.record_id, check, detail)


def _luck(recorded: Samples, new: Samples, ranking: Ranking) -> tuple[float, str]:
    """The largest deviation of a solver's recorded runs, or of an adjacent pair's drawing apart."""
    shifts = {}
    for name, runs in recorded.items():
        m, n = len(runs), len(new[name])
        # Ties only shrink the true deviation, so leaving them out errs towards the record.
        shifts[name] = (a12(runs, new[name]) - 0.5) / math.sqrt((m + n + 1) / (12 * m * n))
    alone = [(abs(shift), name) for name, shift in shifts.items()]
    apart = [
        ((shifts[above] - shifts[below]) / math.sqrt(2), f"{above} against {below}")
        for above, below in pairwise(ranking.solvers)
    ]
    return max(alone + apart)


def _same(first: object, second: object) -> bool:
    if isinstance(first, float) and isinstance(second, float):
        undefined = math.isnan(first) and math.isnan(second)
        return undefined or math.isclose(first, second, rel_tol=ROUNDING)
    return first == second
