"""Solutions as a registry keeps them."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, FiniteFloat

from thiefbench_csolvers.problem.instance import MAX_ITEMS
from thiefbench_csolvers.problem.solution import Solution
from thiefbench_registry.model.document import Document, Label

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


class BestKnown(StoredSolution):
    """A solution that was the best of its instance when the registry took it.

    Attributes:
        id: The instance's id.
        solver: What found it, if that is known.
    """

    id: Annotated[str, Field(pattern=r"^[0-9a-f]{16}$")]
    objective: FiniteFloat
    profit: FiniteFloat
    rent: FiniteFloat
    solver: Label | None = None
    contributor: Label | None = None
    created: Label

    @property
    def scale(self) -> float:
        """Profit plus rent, to which a gap is relative."""
        return self.profit + self.rent

    def __repr__(self) -> str:
        return f"<BestKnown of {self.id}: {self.objective}>"

    __str__ = __repr__
