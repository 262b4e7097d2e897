"""Rankings in a few classes, to tell apart in a picture or by their features."""

from collections.abc import Sequence

from thiefbench_csolvers.problem.ranking import Ranking

TIED, UNDEFINED = "with a tie", "undefined"

_MOST_CLASSES = 7  # A legend has no more colours.


def ranking_classes(rankings: Sequence[str | None]) -> list[str]:
    """Each ranking's class. Where there are too many rankings, they are grouped by their winner."""
    classes = [UNDEFINED if each is None else TIED if "=" in each else each for each in rankings]
    if len(set(classes) - {TIED, UNDEFINED}) <= _MOST_CLASSES:
        return classes
    solvers = {each: Ranking.parse(each).solvers for each in set(classes) - {TIED, UNDEFINED}}
    most = max(map(len, solvers.values()))
    # A met target may leave out the solver that really came first.
    winners = {
        each: f"{each.split('>')[0]} first" + f" of {len(own)}" * (len(own) < most)
        for each, own in solvers.items()
    }
    return [winners.get(each, each) for each in classes]
