"""Arrow arrays from Python values.

`pyarrow.array` would do, but its first call imports pandas. That was measured at 0.7 CPU-seconds
with bytecode cached, and every `search` would pay it.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from thiefbench_registry.model.columns import Kind, kind_of

TYPES = {"text": pa.string(), "boolean": pa.bool_(), "integer": pa.int64(), "number": pa.float64()}


def schema_of(names: Iterable[str]) -> pa.Schema:
    """The types of these columns."""
    return pa.schema([(name, TYPES[kind_of(name)]) for name in names])


def to_array(values: Sequence[Any], kind: Kind) -> pa.Array:
    """An array with null for None. Integers must be exact as doubles."""
    if kind == "text":
        known = np.array([value is not None for value in values], dtype=np.bool_)
        texts = [(value or "").encode() for value in values]
        content = [np.cumsum([0, *map(len, texts)], dtype=np.int32), b"".join(texts)]
    else:
        numbers = np.array(values, dtype=np.float64)
        known = ~np.isnan(numbers)
        if kind == "boolean":
            content = [np.packbits(numbers == 1, bitorder="little")]
        else:
            content = [numbers if kind == "number" else np.nan_to_num(numbers).astype(np.int64)]
    buffers = map(pa.py_buffer, [np.packbits(known, bitorder="little"), *content])
    return pa.Array.from_buffers(TYPES[kind], len(values), list(buffers))
