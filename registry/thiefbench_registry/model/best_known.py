"""Solutions and upper bounds, as a registry keeps them."""

from collections.abc import Iterable
from typing import Annotated, Self

import numpy as np
from pydantic import Field, FiniteFloat, model_validator

from thiefbench_csolvers.problem.instance import MAX_ITEMS
from thiefbench_csolvers.problem.solution import Solution
from thiefbench_experiments.assessment.verdict import tolerance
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


class Bound(Document):
    """A value that no solution of an instance exceeds, and the run of OPT that proves it."""

    value: FiniteFloat
    definition: Prose
    version: Label
    work: Count


class Claim(Document):
    """What a solution is said to be worth, and where it comes from.

    Attributes:
        id: The instance's id.
        solver: What found it, if that is known.
        bound: It is about the instance, and need not come from the run that found the solution.
    """

    id: Id
    objective: FiniteFloat
    profit: FiniteFloat
    rent: FiniteFloat
    solver: Label | None = None
    contributor: Label | None = None
    created: Label
    run: Origin | None = None
    bound: Bound | None = None

    @model_validator(mode="after")
    def _is_within_its_bound(self) -> Self:
        if self.bound and self.bound.value < self.objective:
            raise ValueError("the objective is above the bound")
        return self

    @property
    def upper_bound(self) -> float | None:
        """The bound's value."""
        return self.bound.value if self.bound else None

    @property
    def optimal(self) -> bool:
        """Whether the bound proves that no solution is better."""
        return self.objective == self.upper_bound

    def with_bound(self, other: Bound | None) -> Self:
        """With the lower of that bound and its own, unless the solution refutes that one."""
        value = lowest_standing(self.objective, [self.upper_bound, other.value if other else None])
        if other is None or value is None or value == self.upper_bound:
            return self
        return self.model_copy(update={"bound": other.model_copy(update={"value": value})})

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


def lowest_standing(objective: float, bounds: Iterable[float | None]) -> float | None:
    """The lowest bound that a solution does not refute; its objective, if only rounding differs."""
    least = objective - tolerance(abs(objective))
    standing = (max(each, objective) for each in bounds if each is not None and each >= least)
    return min(standing, default=None)


def format_work(work: int) -> str:
    """To two digits, as in `2.5e9`."""
    digits, _, power = f"{work:.1e}".partition("e")
    return f"{digits.removesuffix('.0')}e{int(power)}"
