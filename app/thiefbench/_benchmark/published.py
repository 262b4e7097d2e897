"""Other people's results on the 60 instances of the 2014 benchmark. They enter no test."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from thiefbench_csolvers.errors import InputError
from thiefbench_generator.instances.benchmark import names, pack

_LICENCE = "These figures are their authors', and no licence of ThiefBench covers them."


@dataclass(frozen=True)
class PublishedResult:
    """The mean and the best objective on one instance, rounded to whole numbers."""

    name: str
    mean: float
    best: float


@dataclass(frozen=True)
class PublishedSolver:
    """What a paper reports of `runs` runs of `seconds` each on `machine`.

    Attributes:
        results: By the instance's id.
    """

    source: str
    machine: str
    seconds: float
    runs: int
    results: Mapping[str, PublishedResult]
    licence: str = _LICENCE


def published_solvers(ids: Iterable[str]) -> dict[str, PublishedSolver]:
    """By name, with their results on these instances.

    Raises:
        InputError: There are none.
    """
    settings, solvers = names.settings_by_id(), {}
    known = {key: settings[key].name for key in ids if key in settings}
    for solver, stated in pack.published_solvers().items():
        figures = stated["results"]
        own = {k: PublishedResult(n, *figures[n]) for k, n in known.items() if n in figures}
        if own:
            solvers[solver] = replace(PublishedSolver(**stated), results=own)
    if not solvers:
        raise InputError(
            "published results exist only for the 60 instances that papers use, and none of them "
            f'is among these: choose them with {names.SET} --where "category != null", '
            "or leave out --published"
        )
    return solvers
