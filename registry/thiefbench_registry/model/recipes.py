"""Instances that are made when they are needed, in place of being kept as files.

A registry holds no more than a recipe's name and an instance's id, or the numbers of a draw. The
functions come from the program that reads it, so no registry can have any code run.
"""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from thiefbench_csolvers.errors import ThiefBenchError
from thiefbench_csolvers.problem.instance import Floats, Instance
from thiefbench_registry.model.layout import SET_NAME, DamagedError

NO_LICENCE = "none stated"

_PATH = re.compile(rf"recipe:({SET_NAME})")
_EXCEPTION = ", except data from "


@dataclass(frozen=True)
class Recipe:
    """Makes other people's instances, for which no licence is stated.

    Attributes:
        ids: Of all its instances.
        make: The instance with one of these ids, under its published name.
        name_of: That name alone, which is quicker.
        file: The published file of an instance that it made.
        map_ids: Of all its maps.
        has_map: Whether some cities are those of one of them, at any scale.
        owners: Whose data it is, in a few words; `notice` says it in full.
        references: BibTeX that credits them.
    """

    name: str
    ids: Callable[[], Collection[str]]
    make: Callable[[str], Instance]
    name_of: Callable[[str], str]
    file: Callable[[Instance], bytes]
    map_ids: Callable[[], Collection[str]]
    has_map: Callable[[Floats], bool]
    owners: str
    notice: str
    references: tuple[str, ...]

    @property
    def path(self) -> str:
        """What stands for the file of any of its instances."""
        return f"recipe:{self.name}"

    def follow(self, instance_id: str) -> Instance:
        """The instance with this id, checked against it."""
        if instance_id not in self.ids():
            raise DamagedError(f"the recipe {self.name} makes no instance {instance_id!r:.100}")
        instance = self.make(instance_id)
        if instance.id != instance_id:
            raise DamagedError(
                f"the recipe {self.name} made {instance.id} in place of {instance_id}: "
                "install ThiefBench again"
            )
        return instance


class Drawing(NamedTuple):
    """What takes an understanding of a distribution's numbers.

    Attributes:
        draw: From its numbers and name, the cities and the seed.
        text: That of its file, from its numbers, name and target.
    """

    draw: Callable[[Mapping[str, Any], str, int, int], Instance]
    text: Callable[[Mapping[str, Any], str, str], str]


_given: dict[str, Recipe] = {}
_drawings: list[Drawing] = []


def give_drawing(functions: Drawing) -> None:
    """Let every registry in this process use the distributions that it holds."""
    _drawings.append(functions)


def drawing() -> Drawing:
    """The functions that were given."""
    return _drawings[-1]


def give(recipe: Recipe) -> None:
    """Let every registry in this process use a recipe."""
    _given[recipe.name] = recipe


def recipe_at(path: str) -> Recipe | None:
    """The recipe that stands in place of an instance's file; None for a real file."""
    if not (found := _PATH.fullmatch(path)):
        return None
    if found[1] not in _given:
        raise ThiefBenchError(f"this ThiefBench lacks the recipe {found[1]}: upgrade ThiefBench")
    return _given[found[1]]


def recipe_for(instance_id: str) -> Recipe | None:
    """The recipe that makes an instance, if any does."""
    return next((each for each in _given.values() if instance_id in each.ids()), None)


def ids_made(prefix: str) -> list[str]:
    """The ids that start so, among the instances of all recipes."""
    return [found for each in _given.values() for found in each.ids() if found.startswith(prefix)]


def builds_on(coordinates: Floats) -> str | None:
    """The recipe to credit for an instance that has, or descends from, a map with these cities."""
    return next((each.name for each in _given.values() if each.has_map(coordinates)), None)


def borrowed(names: Iterable[str | None], map_ids: Iterable[str | None]) -> list[Recipe]:
    """The recipes whose data some records hold, given their `builds_on` and their `map_id`.

    The maps tell it of records that are older than `builds_on`.
    """
    named, maps = set(names), set(map_ids)
    return [r for r in _given.values() if r.name in named or not maps.isdisjoint(r.map_ids())]


def with_exceptions(licence: str, recipes: Iterable[Recipe]) -> str:
    """A licence in words that do not stretch it over what the recipes make."""
    owners = " and ".join(each.owners for each in recipes)
    own = without_exceptions(licence)
    if not owners or own == NO_LICENCE:
        return licence
    return f"{own}{_EXCEPTION}{owners}, for which no licence is stated"


def without_exceptions(licence: str) -> str:
    """What a contributor chose for their own part."""
    return licence.partition(_EXCEPTION)[0]
