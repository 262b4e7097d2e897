"""Each solver's worst losses, split into what the tour and what the packing cost."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import chain, groupby, zip_longest
from typing import NamedTuple

from thiefbench_csolvers.errors import ThiefBenchError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.solution import Solution
from thiefbench_experiments.assessment.verdict import ROUNDING
from thiefbench_experiments.comparison.placing import Placing
from thiefbench_experiments.explanation.split import Packer

_OF_EACH, _IN_ALL = 3, 6  # Packing a tour exactly can take seconds. No solver gets fewer than one.


@dataclass(frozen=True)
class Loss:
    """The best run on an instance, which is `winner`'s, less `solver`'s best.

    Attributes:
        gap: The difference as a share of the reference's profit plus rent.
        tour: The difference that remains when both tours are packed exactly; `packing` is the rest.
        exact: If not, the packer hit its limit, and both may be off by up to `uncertainty`.
    """

    id: str
    solver: str
    winner: str
    gap: float
    difference: float
    tour: float
    packing: float
    exact: bool
    uncertainty: float


class _Behind(NamedTuple):
    id: str
    solver: str
    winner: str
    gap: float


def worst_losses(
    placings: Sequence[Placing],
    read: Callable[[str], Instance],
    best_solution: Callable[[Instance, str], Solution | None],
) -> list[Loss]:
    """Those of the solvers named. They are between best runs, whose solutions are kept."""
    solvers = list(placings[0].places)
    ranked = [sorted(_losses(placings, name), key=lambda loss: -loss.gap) for name in solvers]
    in_turn = filter(None, chain.from_iterable(zip_longest(*(own[:_OF_EACH] for own in ranked))))
    chosen, found = list(in_turn)[: max(_IN_ALL, len(solvers))], []
    for key, group in groupby(sorted(chosen), lambda loss: loss.id):
        try:
            instance, own = read(key), list(group)
        except (ThiefBenchError, OSError):  # Its file has changed since its runs.
            continue
        names = {name for loss in own for name in (loss.solver, loss.winner)}
        best = {name: each for name in names if (each := best_solution(instance, name))}
        packer = Packer(instance, best.values())
        found += [
            Loss(*loss, **asdict(packer.split([best[loss.winner]], [best[loss.solver]])))
            for loss in own
            if {loss.solver, loss.winner} <= best.keys()
        ]
    return sorted(found, key=lambda loss: (solvers.index(loss.solver), -loss.gap))


def _losses(placings: Sequence[Placing], solver: str) -> Iterator[_Behind]:
    for each in placings:
        bests = {name: own.best for name, own in each.outcomes.items() if own.best is not None}
        if solver in bests and each.reference:
            winner, gap = max(bests, key=bests.__getitem__), each.reference.gap
            if (behind := gap(bests[solver]) - gap(bests[winner])) > ROUNDING:
                yield _Behind(each.id, solver, winner, behind)
