"""The files of an index."""

import io

import pyarrow.parquet as pq
from hypothesis import given
from hypothesis import strategies as st

import thiefbench
from support.registries import fill
from thiefbench_registry.storage import index, index_cache

CELLS = {
    "name": st.text("ab"),
    "confirmed": st.booleans(),
    "cities": st.integers(0, 2**53 - 1),
    "tsp_angle_mean": st.floats(allow_nan=False),
}
ROWS = st.fixed_dictionaries(
    {"id": st.just("a")}, optional={k: st.none() | v for k, v in CELLS.items()}
)


@given(st.lists(st.tuples(ROWS, st.sampled_from([1, 130])), min_size=1, max_size=6))
def test_rows_come_back_whichever_batch_first_has_a_column(runs):
    rows = [row for row, count in runs for _ in range(count)]
    table = pq.read_table(io.BytesIO(index.encode(rows)))
    names = dict.fromkeys(name for row in rows for name in row)
    assert table.to_pylist() == [names | row for row in rows]


def test_a_large_part_is_read_from_the_disk_as_a_small_one_is_from_memory(tmp_path, monkeypatch):
    fill(tmp_path)
    small = thiefbench.load(registry=tmp_path).rows()
    monkeypatch.setattr(index_cache, "_SMALL_ROWS", 1)
    assert thiefbench.load(registry=tmp_path).rows() == small
    assert len(small) == 6
