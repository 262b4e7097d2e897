"""Conditions on features for a search, in the language that filters a registry."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Floats
from thiefbench_generator.features import feature_names
from thiefbench_generator.region import Condition
from thiefbench_registry.query.where import columns_in, matches


def read_condition(text: str) -> Condition:
    """Check a condition, and find the features that it needs."""
    known = feature_names()
    try:
        matches(text, known, lambda _: [], 0)
    except InputError as error:
        if "no column" not in str(error):
            raise
        raise InputError(
            f"{error}; but a search's condition can name only features, which need no solver runs"
        ) from None
    names = tuple(dict.fromkeys(columns_in(text, known)))
    if not names:
        raise InputError(f"the condition {text!r:.200} names no feature")
    return Condition(text, names, partial(_holds, text, names))


def _holds(text: str, names: tuple[str, ...], points: Floats) -> NDArray[np.bool_]:
    return matches(text, names, lambda name: points[:, names.index(name)].tolist(), len(points))
