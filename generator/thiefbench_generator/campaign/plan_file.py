"""The keys of a plan's TOML file, and their types."""

import difflib
import unicodedata
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.toml_file import read_toml
from thiefbench_experiments.external import DEFAULT_TIMEOUT
from thiefbench_generator.task.shape import SpaceName
from thiefbench_generator.task.task import FitnessName, Method

MAX_PLAN_BYTES = 2**20
MAX_DRAWS = 10_000


def _numbered(draws: Any) -> Any:
    """A count stands for the draws from the first to that one."""
    if type(draws) is int and 1 <= draws <= MAX_DRAWS:
        return list(range(1, draws + 1))
    return draws if isinstance(draws, list) else [draws]


_ANY_CASE = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)
# A campaign resumes by its name, however an editor stores the accents.
_COMPOSED = AfterValidator(lambda text: unicodedata.normalize("NFC", text))
_ONE_OR_MORE = BeforeValidator(lambda value: value if isinstance(value, list) else [value])
Sizes = Annotated[list[int], _ONE_OR_MORE, Field(min_length=1)]
Classes = Annotated[list[int | list[int]], _ONE_OR_MORE, Field(min_length=1)]
Factors = Annotated[list[float], _ONE_OR_MORE, Field(min_length=1)]
Draws = Annotated[
    list[Annotated[int, Field(ge=1, le=MAX_DRAWS)]], BeforeValidator(_numbered), Field(min_length=1)
]
Texts = Annotated[list[str], _ONE_OR_MORE, Field(min_length=1)]
Text = Annotated[str, Field(min_length=1, max_length=200), _COMPOSED]


class CellGroup(BaseModel):
    """The settings of some cells: one for each combination of the values in its lists."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)

    solvers: Texts | None = None
    timeout: float = DEFAULT_TIMEOUT
    method: Annotated[Method, _ANY_CASE] = "robust"
    distribution: bool = False
    start: str | None = Field(default=None, alias="from")
    fitness: Annotated[FitnessName | None, _ANY_CASE] = None
    cities: Sizes | None = None
    items_per_city: Sizes | None = None
    rankings: Texts | None = None
    instances: Annotated[int, Field(ge=1)] = 1
    confirmed: bool = False
    attempts: int | None = None
    budget: int | None = None
    time_limit: float | None = None
    seconds: float | None = None
    margin: Any = None  # A number or a word; the task has the better message for a mistake.
    least_margin: Annotated[float, Field(ge=0, lt=1)] = 0
    lasting: int | float = 1
    bounds: dict[str, list[float]] = {}
    space: Annotated[SpaceName | None, _ANY_CASE] = None
    map: Texts | None = None
    map_scale: float | None = None
    draws: Draws | None = None
    knapsack: Texts | None = None
    capacity_class: Classes | None = None
    rent_factor: Factors | None = None
    free_after: Annotated[int, Field(ge=1)] | None = None
    like: Texts | None = None
    where: str | None = None
    spread: Texts | None = None


class PlanFile(CellGroup):
    """A whole plan. Its settings hold for every group that does not give its own."""

    seed: int
    name: Text | None = None
    contributor: Text | None = None
    licence: Text | None = None
    group: list[CellGroup] = []

    @property
    def groups(self) -> list[CellGroup]:
        """Each group with what it inherits; the plan itself if it has none."""
        return [
            self.model_copy(
                update=group.model_dump(exclude_unset=True) | {"bounds": self.bounds | group.bounds}
            )
            for group in self.group or [CellGroup()]
        ]


def read_plan_file(path: Path) -> PlanFile:
    """Read a plan, or name its first mistake."""
    try:
        return PlanFile.model_validate(read_toml(path, MAX_PLAN_BYTES))
    except ValidationError as error:
        raise InputError(f"{path}: {_first_mistake(error)}") from None


def _keys(model: type[CellGroup]) -> list[str]:
    return [field.alias or name for name, field in model.model_fields.items()]


def _first_mistake(error: ValidationError) -> str:
    # A misspelt key is often also a missing one, and the spelling is the better hint.
    mistake = min(error.errors(), key=lambda mistake: mistake["type"] != "extra_forbidden")
    place, group = mistake["loc"], ""
    keys = _keys(PlanFile)
    if place[0] == "group" and len(place) > 2:
        group, place, keys = f"group {int(place[1]) + 1}: ", place[2:], _keys(CellGroup)
    key = ".".join(part for part in place if isinstance(part, str))
    if mistake["type"] == "missing":
        return f"{group}the key {key} is missing"
    if mistake["type"] == "too_short":
        return f"{group}{key}: the list is empty"
    if mistake["type"] != "extra_forbidden":
        wanted = mistake["msg"].removeprefix("Input ")
        return f"{group}{key}: {wanted}, unlike {mistake['input']!r:.100}"
    if key in _keys(PlanFile):
        return f"{group}{key} belongs at the top of the plan, before the first group"
    close = difflib.get_close_matches(key.lower(), keys, 1)
    hint = f"did you mean {close[0]}?" if close else f"the keys are {', '.join(keys)}"
    return f"{group}unknown key {key!r}; {hint}"
