"""Solutions as a registry keeps them."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, FiniteFloat

from thiefbench_csolvers.problem.instance import MAX_ITEMS
from thiefbench_csolvers.problem.solution import Solution
from thiefbench_registry.model.document import Count, Document, Label, Prose

Id = Annotated[str, Field(pattern=r"^[0-9a-f]{16}$")]
_Numbers = tuple[Annotated[int, Field(ge=1, le=MAX_ITEMS)], ...]


class StoredSolution(Document):
    """A tour and the items taken, both counted from 1 as in the field's files."""

    tour: _Numbers
    items: _Numbers

    @classmethod
    def of(cls, solution: Solution, **fields: object) -> Self:
        """The document for a solution, with the further fields of a subclass."""
        tour, items = (solution.tour + 1).tolist(), (solution.items + 1).tolist()
        return cls.checked("the solution", tour=tour, items=items, **fields)

    @property
    def solution(self) -> Solution:
        """Counted from 0. Raises `InputError` if the numbers are no solution."""
        return Solution(np.array(self.tour, np.int32) - 1, np.array(self.items, np.int32) - 1)


class Origin(Document):
    """The run that found a solution. Only a built-in solver counts its `work`."""

    definition: Prose
    version: Label
    seed: Count
    work: Count | None = None


class Claim(Document):
    """What a solution is said to be worth, and where it comes from.

    Attributes:
        id: The instance's id.
        solver: What found it, if that is known.
    """

    id: Id
    objective: FiniteFloat
    profit: FiniteFloat
    rent: FiniteFloat
    solver: Label | None = None
    contributor: Label | None = None
    created: Label
    run: Origin | None = None

    @property
    def work(self) -> int | None:
        """That of the run that found it, if it is known."""
        return self.run.work if self.run else None

    @property
    def found_by(self) -> str:
        """Who and what found it, in a few words; empty if it does not say."""
        parts = [self.contributor, self.solver]
        if self.run:
            parts += [f"version {self.run.version}", f"seed {self.run.seed}"]
            parts += [f"work {format_work(self.work)}"] if self.work else []
        return ", ".join(filter(None, parts))


class BestKnown(Claim, StoredSolution):
    """A solution that was the best of its instance when the registry took it."""

    @property
    def scale(self) -> float:
        """Profit plus rent, to which a gap is relative."""
        return self.profit + self.rent

    def __repr__(self) -> str:
        return f"<BestKnown of {self.id}: {self.objective}>"

    __str__ = __repr__


def format_work(work: int) -> str:
    """To two digits, as in `2.5e9`."""
    digits, _, power = f"{work:.1e}".partition("e")
    return f"{digits.removesuffix('.0')}e{int(power)}"
