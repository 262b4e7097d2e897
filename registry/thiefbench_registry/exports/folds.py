"""Folds and splits, in which a selector cannot profit from having seen a map."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from thiefbench_csolvers.errors import InputError
from thiefbench_registry.model.document import fingerprint
from thiefbench_registry.query.view import View

FOLDS = 10
_TEST_SHARE = 0.2
SPLIT_NAME = "[a-z][a-z0-9_]{0,31}"  # It becomes part of a file's name.
_USUAL_SPLITS = ("train", "validation", "test")


def assign_folds(view: View) -> dict[str, int]:
    """Each instance's fold, counted from 1. It does not depend on the order of the records."""
    view = view.sort("created,record_id" if view.has_records else "id").first_of_each_instance()
    rankings = [ranking or "" for ranking in view.counted_rankings()]
    return deal(list(zip(view.values("id"), view.values("map_id"), rankings, strict=True)))


def deal(instances: Sequence[tuple[str, str | None, str]]) -> dict[str, int]:
    """Folds for instances that are given as id, map and ranking.

    The instances of a map share a fold, and each ranking is spread as evenly as that allows.
    Fewer than ten maps give fewer folds. Instances that all have one map are spread singly.
    """
    rankings = {instance_id: ranking for instance_id, _, ranking in instances}
    several = len({map_id for _, map_id, _ in instances}) > 1
    by_map = defaultdict(list)
    for instance_id, map_id, _ in instances:
        by_map[map_id if several and map_id else instance_id].append(instance_id)
    held = [Counter[str]() for _ in range(FOLDS)]
    folds: dict[str, int] = {}
    for group in sorted(
        by_map.values(), key=lambda ids: (-len(ids), rankings[min(ids)], fingerprint(min(ids)))
    ):
        own = Counter(rankings[instance_id] for instance_id in group)
        # An empty fold first, as a number must not be skipped.
        crowding = [
            (bool(fold), sum(fold[ranking] * own[ranking] for ranking in own), fold.total())
            for fold in held
        ]
        chosen = crowding.index(min(crowding))
        held[chosen] += own
        folds |= dict.fromkeys(group, chosen + 1)
    return folds


def assign_splits(folds: dict[str, int]) -> dict[str, str]:
    """`test` for the instances of the last fifth of the folds, and `train` for the others."""
    count = max(folds.values(), default=0)
    last_trained = max(1, count - max(1, round(_TEST_SHARE * count)))
    return {key: "train" if fold <= last_trained else "test" for key, fold in folds.items()}


def stated_splits(view: View, column: str = "split") -> dict[str, View]:
    """The rows of each split that their set states, unless some row is in none."""
    if column not in view.columns or None in (values := view.values(column)):
        return {}
    names = sorted(set(values), key=lambda name: ((*_USUAL_SPLITS, name).index(name), name))
    for name in names:
        if not re.fullmatch(SPLIT_NAME, name) or name == "all":  # `datasets` reserves that.
            raise InputError(f"the column {column} holds {name!r:.60}, which cannot name a split")
    return {name: view.keep(value == name for value in values) for name in names}
