from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

from thiefbench_registry.exports.folds import assign_splits, deal


@given(st.lists(st.tuples(st.integers(0, 25), st.sampled_from("abc")), min_size=2, max_size=80))
def test_a_map_lies_in_one_fold_and_one_split(pairs):
    rows = [(str(n), f"map{key}", ranking) for n, (key, ranking) in enumerate(pairs)]
    folds = deal(rows)
    maps = {key for _, key, _ in rows}
    groups = len(maps) if len(maps) > 1 else len(rows)
    assert len({(key, folds[name]) for name, key, _ in rows}) == len(maps) or len(maps) == 1
    assert set(folds.values()) == set(range(1, min(groups, 10) + 1))
    assert set(assign_splits(folds).values()) == {"train", "test"}
    assert deal(rows[::-1]) == folds


def test_rankings_are_spread_evenly():
    rows = [(f"{n}{r}", f"map{n}{r in 'ab'}", r) for n in range(20) for r in "abc"]
    folds = deal(rows)
    assert set(Counter((folds[name], ranking) for name, _, ranking in rows).values()) == {2}
    assert Counter(assign_splits(folds).values()) == {"train": 48, "test": 12}
