"""The changes to seeded results, from which the built-in solvers' versions follow."""

from typing import NamedTuple

from thiefbench_csolvers.solvers.stages import STAGES, Program, flatten


class Change(NamedTuple):
    """It raises the version of every solver that has one of `stages`, or a stage that calls one.

    Attributes:
        predates: Callers that were first released with this change already made.
    """

    stages: tuple[str, ...]
    reason: str
    predates: tuple[str, ...] = ()

    def affects(self, kind: str) -> bool:
        """Whether it changed the results of this kind of stage."""
        uses = {kind, *STAGES[kind].calls}
        return kind not in self.predates and not uses.isdisjoint(self.stages)


# Oldest first, and only ever added to: a recorded version counts the entries that it includes.
CHANGES = (
    Change(("insertion",), "the insertion stage used to miss some improving moves", ("mmas",)),
    Change(("mmas",), "MMAS used to keep the direction of its first round, even the wrong one"),
    Change(
        ("tb",), "TB used to search less for the order in which a tour takes the regions", ("opt",)
    ),
    Change(
        ("tb", "exact"),
        "TB used to search less well, and the exact stage to keep less varied states at its limit",
    ),
)


def changes_to(program: Program) -> list[str]:
    """Why its seeded results have changed since version 1: a reason for each later version."""
    kinds = {stage.kind for stage in flatten(program)}
    return [change.reason for change in CHANGES if any(map(change.affects, kinds))]
