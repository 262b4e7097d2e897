"""The generator's distributions, as the functions that a registry is given."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_generator.distributions.distribution import Distribution
from thiefbench_generator.distributions.drawing import draw
from thiefbench_generator.distributions.file import format_distribution, from_numbers
from thiefbench_registry.model.recipes import Drawing


def stored_distribution(
    numbers: Mapping[str, Any], name: str = "", target: str | None = None
) -> Distribution:
    """The distribution that a registry describes. Without a name, its draws go by its id."""
    found = from_numbers(numbers)
    if json.dumps(found.numbers, sort_keys=True) != json.dumps(numbers, sort_keys=True):
        raise InputError(f"the numbers of the distribution {found.id} are not in their stored form")
    return replace(found, name=name or found.id[:8], target=target)


def _draw(numbers: Mapping[str, Any], name: str, cities: int, seed: int) -> Instance:
    return draw(stored_distribution(numbers, name), cities, seed)


def _text(numbers: Mapping[str, Any], name: str, target: str) -> str:
    return format_distribution(stored_distribution(numbers, name, target))


DRAWING = Drawing(_draw, _text)
