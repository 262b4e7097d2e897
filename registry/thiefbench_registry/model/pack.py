"""Many solutions in one file: gzipped JSON, with a line of contents and then a line for each.

A tour is written as differences and a plan as bits. Neither needs the instance to be read back.
"""

import gzip
import io
import zlib
from collections.abc import Iterable
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field, FiniteFloat

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import MAX_CITIES, MAX_ITEMS
from thiefbench_registry.model import layout
from thiefbench_registry.model.best_known import BestKnown, Claim, Id
from thiefbench_registry.model.document import Count, Document
from thiefbench_registry.model.layout import DamagedError

MAX_SOLUTIONS = 1_000
_MAX_CONTENTS_BYTES = layout.MIB


class Listed(NamedTuple):
    """What a pack's first line tells of a solution."""

    id: Id
    objective: FiniteFloat
    work: Count | None
    upper_bound: FiniteFloat | None = None


class _Contents(Document):
    solutions: Annotated[tuple[Listed, ...], Field(max_length=MAX_SOLUTIONS)]


class _Line(Claim):
    steps: Annotated[
        tuple[Annotated[int, Field(ge=-MAX_CITIES, le=MAX_CITIES)], ...],
        Field(max_length=MAX_CITIES),
    ]
    plan: Annotated[str, Field(max_length=MAX_ITEMS // 4, pattern=r"^(?:[0-9a-f]{2})*$")]


def encode(solutions: Iterable[BestKnown]) -> bytes:
    """The pack of these solutions, each of another instance. Their order does not matter."""
    ordered = sorted(solutions, key=lambda best: best.id)
    contents = _Contents.checked("a pack", solutions=list(map(_listed, ordered)))
    lines = (each.model_dump_json(exclude_none=True) for each in (contents, *map(_line, ordered)))
    return layout.pack("".join(f"{line}\n" for line in lines), layout.MAX_PACK_BYTES, "a pack")


def contents(data: bytes, source: str) -> tuple[Listed, ...]:
    """What a pack holds. Only its first line is unpacked."""
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            listed = _Contents.from_json(stream.readline(_MAX_CONTENTS_BYTES), source).solutions
    except (OSError, EOFError, zlib.error) as error:
        raise DamagedError(f"{source}: not a whole gzip file ({error})") from None
    except InputError as error:
        raise DamagedError(str(error)) from None
    if len({each.id for each in listed}) < len(listed):
        raise DamagedError(f"{source}: lists an instance twice")
    return listed


def solution(data: bytes, instance_id: str, source: str) -> BestKnown:
    """One of a pack's solutions, which must be what its contents say."""
    listed = contents(data, source)
    place = next((k for k, each in enumerate(listed) if each.id == instance_id), None)
    if place is None:
        raise DamagedError(f"{source}: holds no solution of {instance_id}")
    *lines, rest = layout.unpack(data, layout.MAX_PACK_BYTES, source).split(b"\n", len(listed) + 1)
    if rest or len(lines) != len(listed) + 1:
        raise DamagedError(f"{source}: expected one line for each of {len(listed)} solutions")
    where = f"{source}, line {place + 2}"
    line = _Line.from_json(lines[place + 1], where)
    taken = np.unpackbits(np.frombuffer(bytes.fromhex(line.plan), np.uint8))
    best = BestKnown.checked(
        where,
        tour=np.cumsum(line.steps, dtype=np.int64).tolist(),
        items=(np.flatnonzero(taken) + 1).tolist(),
        **_claim(line),
    )
    if _listed(best) != listed[place]:
        raise DamagedError(f"{where}: is not the solution that the first line lists")
    return best


def _listed(best: BestKnown) -> Listed:
    return Listed(best.id, best.objective, best.work, best.upper_bound)


def _claim(found: Claim) -> dict[str, object]:
    return {name: getattr(found, name) for name in Claim.model_fields}


def _line(best: BestKnown) -> _Line:
    taken = np.bincount(np.array(best.items, np.int64) - 1) > 0
    steps, plan = np.diff(best.tour, prepend=0).tolist(), np.packbits(taken).tobytes().hex()
    return _Line.checked(f"the solution of {best.id}", steps=steps, plan=plan, **_claim(best))
