"""Putting solutions into a folder's packs."""

from collections.abc import Iterable
from itertools import groupby

from thiefbench_registry.model import layout, pack
from thiefbench_registry.model.best_known import BestKnown
from thiefbench_registry.model.public import public_solution
from thiefbench_registry.storage.store import Store


def keep_packed(store: Store, solutions: Iterable[BestKnown]) -> None:
    """Rewrite the packs that these belong in, with the best solution and bound of each instance.

    No release refers to a pack, so the old one can go. It goes last, and only if all of it was
    read. A writer that dies in between leaves two, which readers accept and the next writer joins.
    """
    for shard, own in groupby(sorted(solutions, key=lambda best: best.id), lambda b: b.id[:2]):
        old = store.pack_files(shard)
        kept: dict[str, BestKnown] = {}
        for best in [*(file.read() for path in old for file in store.packed(path)), *own]:
            held = kept.get(best.id, best)
            better, other = (best, held) if best.objective > held.objective else (held, best)
            kept[best.id] = better.with_bound(other.bound)
        data = pack.encode(map(public_solution, kept.values()))
        store.raise_format()
        store.write(new := layout.pack_file(shard, data), data)
        for path in set(old) - {new}:
            (store.folder / path).unlink(missing_ok=True)
