"""A catalogue's distributions, each with its picture, its sentence and its file."""

from collections.abc import Iterator
from typing import NamedTuple

from thiefbench._pictures import of_distribution
from thiefbench._pictures.style import encode, styled
from thiefbench_registry.cards.distributions import verdict_of
from thiefbench_registry.model.distribution import DistributionRecord
from thiefbench_registry.model.recipes import drawing
from thiefbench_registry.query.view import View


class Shown(NamedTuple):
    """What a page says of one. `stem` is that of its picture and its file."""

    name: str
    sentence: str
    stem: str


def listed(view: View) -> list[Shown]:
    """In the order of the card."""
    records = (each.record for each in view.distributions)
    return [Shown(r.label, f"{verdict_of(r)} {r.why}", _stem(r)) for r in records]


def files(view: View) -> Iterator[tuple[str, bytes]]:
    """Each file's name and content."""
    for _, _, record in view.distributions:
        first = record.evidence.sizes[0]
        example = drawing().draw(record.numbers, record.name, first.cities, first.draws[0].seed)
        with styled():
            figure = of_distribution.distribution(record.label, example, record)
        yield f"{_stem(record)}.svg", encode(figure, "svg")
        yield f"{_stem(record)}.toml", record.toml.encode()


def _stem(record: DistributionRecord) -> str:
    return f"catalogue/distributions/{record.record_id}"
