"""The files behind one row of a view."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_registry.model.best_known import BestKnown
from thiefbench_registry.model.layout import LISTED_DRAW
from thiefbench_registry.model.public import public_solution, shown_record
from thiefbench_registry.model.recipes import Recipe, recipe_at
from thiefbench_registry.model.record import Record
from thiefbench_registry.storage.source import SolutionFile, Source


@dataclass(frozen=True)
class Entry:
    """Where an instance lies, and its record if it has one."""

    source: Source
    id: str
    record_file: str | None
    listed_instance_file: str | None = None
    name: str | None = None
    knapsack_data_type: str | None = None
    find_solution: Callable[[str], SolutionFile | None] | None = field(default=None, compare=False)
    is_public: bool = False

    @property
    def instance_file(self) -> str:
        """The path that a release lists, or else the one found in the folder."""
        return self.listed_instance_file or self.source.instance_file(self.id)

    @property
    def solution_file(self) -> SolutionFile | None:
        """Where the best known solution lies: the one that a release pins, or else today's."""
        return self.find_solution(self.id) if self.find_solution else None

    def best_known(self) -> BestKnown | None:
        """Read the best known solution, if there is one."""
        file = self.solution_file
        best = file.read() if file else None
        return public_solution(best) if best and self.is_public else best

    def record(self) -> Record:
        """Read the record."""
        if self.record_file is None:
            raise InputError(f"{self.name} has no record: `thiefbench add` gives it one")
        record = self.source.record(self.record_file)
        return shown_record(record) if self.is_public else record

    def instance(self) -> Instance:
        """Read the instance, and give it back the names that its record keeps."""
        instance = self.source.instance(self.instance_file, self.id)
        if self.recipe:
            return instance
        kind = self.knapsack_data_type or ""
        return replace(instance, name=self.name or self.id, knapsack_data_type=kind)

    @property
    def recipe(self) -> Recipe | None:
        """What makes the instance, if it is one of other people's."""
        return recipe_at(self.instance_file)

    @property
    def has_file(self) -> bool:
        """Whether the instance has a file of its own, if only with the recipe of a draw."""
        return not (self.recipe or self.instance_file.startswith(LISTED_DRAW))
