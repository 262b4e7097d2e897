"""Instances that lie in no release, as rows that a view can hold."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.text_file import printable
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_registry.model.columns import Row
from thiefbench_registry.model.instance_facts import facts_of, knapsack_type
from thiefbench_registry.model.layout import MissingError
from thiefbench_registry.model.recipes import recipe_for
from thiefbench_registry.model.record import Draw
from thiefbench_registry.storage.index import Part, encode
from thiefbench_registry.storage.release_index import ReleasePart
from thiefbench_registry.storage.source import Parsed, Source


@dataclass(eq=False)
class GivenInstances(Source):
    """Instances are read again when they are needed, as many large ones may not fit in memory.

    Attributes:
        readers: By id, what gives each instance, and what to call it in a message.
        notes: What a reader of results on these instances has to know.
        distortions: By id, how rounding distorts an instance's map, or None, as found on reading.
        draws: By id, the recipes of those that are draws.
    """

    readers: Mapping[str, tuple[Callable[[], Instance], str]]
    notes: Sequence[str] = ()
    distortions: Mapping[str, str | None] = field(default_factory=dict)
    draws: Mapping[str, Draw] = field(default_factory=dict)
    location: str = "the instances given"

    def part(self, rows: Iterable[Row]) -> Part:
        """These rows of the instances, for an index."""
        rows = (row | _of_draw(self.draws.get(str(row["id"]))) for row in rows)
        return ReleasePart(encode(rows), self, self.location)

    def instance(self, path: str, instance_id: str) -> Instance:
        if recipe_for(instance_id):
            return super().instance(path, instance_id)
        read, origin = self.readers[instance_id]
        if (instance := read()).id != instance_id:
            raise InputError(f"{origin} has changed since it was first read")
        return instance

    def fetch(self, path: str, limit: int, checksum: str) -> bytes:
        raise MissingError(f"{self.location} have no file {path}")

    def document(self, path: str, parse: Callable[[bytes, str], Parsed]) -> Parsed:
        raise MissingError(f"{self.location} have no file {path}")

    def catalog(self) -> list[str]:
        return []


def _of_draw(draw: Draw | None) -> Row:
    if not draw:
        return {}
    name = draw.name or None
    return {"distribution": draw.distribution, "distribution_name": name, "family": draw.family}


def row_of(instance: Instance) -> Row:
    """The columns that take neither a run nor the features to be computed."""
    recipe, weight = recipe_for(instance.id), float(instance.weights.sum())
    return {
        "id": instance.id,
        "name": printable(instance.name) or instance.id,
        **facts_of(instance),
        "knapsack_type": knapsack_type(instance.knapsack_data_type),
        "knapsack_data_type": printable(instance.knapsack_data_type),
        "items_per_city": instance.items / (instance.cities - 1),
        "capacity": instance.capacity,
        "capacity_share": instance.capacity / weight if weight else None,
        "renting_ratio": instance.renting_ratio,
        "instance_file": recipe.path if recipe else instance.id,
    }
