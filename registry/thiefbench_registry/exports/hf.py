"""A Hugging Face dataset: Parquet files and a card, which load without ThiefBench."""

import hashlib
import math
import re
from collections.abc import Callable, Iterator, Mapping
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import yaml

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.atomic import write_atomically
from thiefbench_csolvers.formats.ttp_file import format_instance
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_registry.exports.card import render_card
from thiefbench_registry.exports.download import Delivery
from thiefbench_registry.exports.files import BATCH_ROWS, drafted, prepare
from thiefbench_registry.model.record import Record
from thiefbench_registry.query.view import View

if TYPE_CHECKING:
    import datasets

DATA_FILE = re.compile(r"data/(instances|runs)-[0-9a-f]{16}\.parquet")
SIGNATURE = "---\n# Exported by ThiefBench\n"

_NUMBERS = pa.list_(pa.float64())
_INSTANCE = pa.schema(
    {
        "capacity": pa.float64(),
        "renting_ratio": pa.float64(),
        "min_speed": pa.float64(),
        "max_speed": pa.float64(),
        "edge_weight_type": pa.string(),
        "coordinates": pa.list_(_NUMBERS),
        "profits": _NUMBERS,
        "weights": _NUMBERS,
        "item_cities": pa.list_(pa.int32()),
    }
)
_RUNS = pa.schema(
    {
        "id": pa.string(),
        "record_id": pa.string(),
        "solver": pa.string(),
        "solver_definition": pa.string(),
        "solver_version": pa.string(),
        "run": pa.int64(),
        "seed": pa.int64(),
        "objective": pa.float64(),
        "status": pa.string(),
    }
)
_HUB_LICENCES = re.compile(
    r"mit|apache-2\.0|bsd-[23]-clause|cc0-1\.0|odbl|cc-by(-nc)?(-sa|-nd)?-4\.0"
)
_USAGE = """
## Loading

```python
from datasets import load_dataset

instances = load_dataset("FOLDER_OR_REPOSITORY", "instances", split="train")
runs = load_dataset("FOLDER_OR_REPOSITORY", "runs", split="train")
```

- `instances` has a row per record: metadata, each solver's median, features, and the instance,
  both as the text of its file (`ttp`) and as arrays (`coordinates`, `profits`, `weights`,
  `item_cities`) that count cities from 0. An undefined feature is null.
- `runs` has a row per run: `record_id`, `solver`, `seed`, `objective` (larger is better; null if
  the run failed) and `status`.
"""


def export(view: View, folder: Path) -> Delivery:
    """Write both configs and the card, in place of any earlier export."""
    prepare(folder, "README.md", SIGNATURE.encode())
    (folder / "data").mkdir(exist_ok=True)
    # `datasets` caches a folder by its files' names, so those must change with the content.
    content = hashlib.sha256(repr([*view.values("record_file"), *view.columns]).encode())
    files = {config: f"data/{config}-{content.hexdigest()[:16]}.parquet" for config in _CONFIGS}
    for config, path in files.items():
        tables = _CONFIGS[config](view)
        first = next(tables)
        with (
            drafted(folder / path) as draft,
            pq.ParquetWriter(draft, first.schema, compression="zstd") as writer,
        ):
            for table in chain([first], tables):
                writer.write_table(table)
    card = f"{_front_matter(view, files)}\n{render_card(view)}{_USAGE}"
    write_atomically(folder / "README.md", card.encode())
    for file in (folder / "data").iterdir():
        if DATA_FILE.fullmatch(path := f"data/{file.name}") and path not in files.values():
            file.unlink()
    instances = len(set(view.values("id")))
    return Delivery(folder, len(view), instances, (*files.values(), "README.md"))


def to_dataset(view: View, config: str) -> "datasets.Dataset":
    """One config, in memory."""
    import datasets

    if config not in _CONFIGS:
        raise InputError(f"there is no config {config!r}, only {' and '.join(_CONFIGS)}")
    return datasets.Dataset(pa.concat_tables(_CONFIGS[config](view)))


def instance_from_row(row: Mapping[str, Any]) -> Instance:
    """The instance in a row of the `instances` config, as `datasets` or pandas gives it."""
    if missing := [name for name in ("id", *_INSTANCE.names) if name not in row]:
        raise InputError(f"the row has no {missing[0]!r}: take it from the `instances` config")
    fields = {name: row[name] for name in _INSTANCE.names}
    fields["coordinates"] = list(row["coordinates"])  # pandas gives an array of arrays.
    instance = Instance(
        **fields,
        name=str(row.get("name", "")),
        knapsack_data_type=str(row.get("knapsack_data_type", "")),
    )
    if instance.id != row["id"]:
        raise InputError(
            f"the row holds the instance {instance.id}, not {row['id']}; the numpy and torch "
            "formats of `datasets` round numbers to single precision, so read it without them"
        )
    return instance


def _instances(view: View) -> Iterator[pa.Table]:
    table = view.to_arrow([name for name in view.columns if name not in _INSTANCE.names])
    instances = view.instances()
    for start in range(0, max(len(view), 1), BATCH_ROWS):
        batch, rows = list(islice(instances, BATCH_ROWS)), table.slice(start, BATCH_ROWS)
        for field in _INSTANCE:
            values = [np.asarray(getattr(instance, field.name)).tolist() for instance in batch]
            rows = rows.append_column(field, pa.array(values, field.type))
        yield rows.append_column("ttp", pa.array(map(format_instance, batch), pa.string()))


def _runs(view: View) -> Iterator[pa.Table]:
    records = view.records()
    for _ in range(0, max(len(view), 1), BATCH_ROWS):
        rows = [row for record in islice(records, BATCH_ROWS) for row in _run_rows(record)]
        yield pa.Table.from_pylist(rows, _RUNS)


def _run_rows(record: Record) -> Iterator[dict[str, object]]:
    record_id = record.record_id
    failed = {(failure.solver, failure.run): failure.status for failure in record.failures}
    for solver in record.portfolio:
        for run, objective in enumerate(record.results[solver.name]):
            yield {
                "id": record.id,
                "record_id": record_id,
                "solver": solver.name,
                "solver_definition": solver.definition,
                "solver_version": solver.version,
                "run": run,
                "seed": record.seeds[solver.name][run],
                "objective": objective if math.isfinite(objective) else None,
                "status": failed.get((solver.name, run), "ok"),
            }


_CONFIGS: dict[str, Callable[[View], Iterator[pa.Table]]] = {
    "instances": _instances,
    "runs": _runs,
}


def _front_matter(view: View, files: Mapping[str, str]) -> str:
    manifest = view.manifest
    licences = {manifest.licence} if manifest else set(view.values("licence"))
    licence = "-".join((licences.pop() or "").lower().split()) if len(licences) == 1 else "other"
    metadata = {
        "pretty_name": manifest.label if manifest else "ThiefBench instances",
        "license": licence
        if _HUB_LICENCES.fullmatch(licence)
        else "other"
        if licence
        else "unknown",
        "tags": ["traveling-thief-problem", "combinatorial-optimization", "algorithm-selection"],
        "configs": [
            {
                "config_name": config,
                "default": config == "instances",
                "data_files": [{"split": "train", "path": path}],
            }
            for config, path in files.items()
        ],
    }
    return f"{SIGNATURE}{yaml.safe_dump(metadata, sort_keys=False)}---\n"
