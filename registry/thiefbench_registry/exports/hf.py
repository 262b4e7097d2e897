"""A Hugging Face dataset: Parquet files and a card, which load without ThiefBench."""

import hashlib
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import chain, compress, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.solution_file import format_solution
from thiefbench_csolvers.formats.ttp_file import format_instance
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_registry.exports.credit import write_credit
from thiefbench_registry.exports.files import BATCH_ROWS, feature_columns
from thiefbench_registry.exports.folder import Delivery, FolderWriter, writing
from thiefbench_registry.exports.folds import SPLIT_NAME, assign_folds, assign_splits, stated_splits
from thiefbench_registry.exports.hf_card import (
    BY_DISTRIBUTION,
    BY_FOLDS,
    CARD,
    CONFIGS,
    dataset_card,
)
from thiefbench_registry.exports.sizes import batches, file_bytes, in_words, require_room
from thiefbench_registry.model.best_known import BestKnown
from thiefbench_registry.model.columns import SOLUTION_COLUMNS
from thiefbench_registry.model.outcome import Outcome
from thiefbench_registry.model.recipes import recipe_for
from thiefbench_registry.model.record import Record
from thiefbench_registry.progress import Progress, tracked
from thiefbench_registry.query.entry import Entry
from thiefbench_registry.query.view import View

if TYPE_CHECKING:
    import datasets

DATA_FILE = re.compile(
    rf"(data/({'|'.join(CONFIGS)}|{BY_DISTRIBUTION})(-{SPLIT_NAME})?|splits/(train|test))"
    r"-[0-9a-f]{16}\.parquet"
)

# As multiples of the size of the instances' files.
_PARQUET_SHARE, _MEMORY_SHARE = 0.6, 2
_MAX_MEMORY = 4e9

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
_LONGER_RUNS = _RUNS.append(pa.field("factor", pa.int64()))
_AT_SIZE = {name: pa.int64() for name in ("cities", "draws", "held", "plain_draws")} | {
    name: pa.float64()
    for name in ("share", "median_margin", "p_value", "plain_share", "plain_median_margin")
}
_DISTRIBUTIONS = pa.schema(
    dict.fromkeys(("id", "record_id", "name", "target_ranking"), pa.string())
    | {"confirmed": pa.bool_(), "sizes": pa.list_(pa.struct(_AT_SIZE))}
    | dict.fromkeys(("why", "toml", "contributor", "licence"), pa.string())
)
_BEST_KNOWN = pa.schema(
    {
        "best_known_tour": pa.list_(pa.int32()),
        "best_known_items": pa.list_(pa.int32()),
        "sol": pa.string(),
    }
)


def export(
    view: View, folder: Path, progress: Progress | None = None, *, follow_recipes: bool = True
) -> Delivery:
    """Write the configs, the card, the licence and the citation, in place of any earlier export.

    Without `follow_recipes`, an instance that has no file gets null for its text and arrays.
    """
    view = view.public
    # `datasets` caches a folder by its files' names, so those must change with the content.
    keys = view.values("record_file") if view.has_records else view.rows()
    content = [keys, *map(view.values, SOLUTION_COLUMNS), view.columns, follow_recipes]
    stated, held_out = stated_splits(view), stated_splits(view, "distribution_split")
    content += [[each.path for each in view.distributions]]
    content += [[(name, part.keys) for name, part in each.items()] for each in (stated, held_out)]
    digest = hashlib.sha256(repr(content).encode()).hexdigest()[:16]
    folds = assign_folds(view)
    second = {"distribution_split": (BY_DISTRIBUTION, [*held_out])} if held_out else {}
    if not stated and "test" in assign_splits(folds).values():
        second["split"] = BY_FOLDS, ["train", "test"]
    files: dict[str, dict[str, str]] = defaultdict(dict)
    with writing(folder, "hf") as out:

        def write(config: str, split: str, tables: Iterator[pa.Table]) -> Path:
            stem = f"data/{config}" + f"-{split}" * bool(stated or config == BY_DISTRIBUTION)
            stem = f"splits/{split}" if config == BY_FOLDS else stem
            files[config][split] = f"{stem}-{digest}.parquet"
            return _write(out, files[config][split], tables)

        out.require_free(CARD)
        size = sum(compress(file_bytes(view), _held(view, follow_recipes)))
        require_room(folder, len(view), _PARQUET_SHARE * size * (1 + len(second)))
        drafts, done = [], 0
        for split, part in (stated or {"train": view}).items():
            told = progress and partial(_among_all, progress, done, len(view))
            drafts.append(write("instances", split, _instances(part, folds, told, follow_recipes)))
            done += len(part)
            if recorded := part.recorded:
                has_longer: list[bool] = []
                write("runs", split, _runs(recorded, "runs", has_longer))
                if any(has_longer):
                    write("longer_runs", split, _runs(recorded.keep(has_longer), "longer_runs", []))
            if view.has_records:
                write("features", split, iter([_features(part)]))
        if view.distributions:
            write("distributions", "train", iter([_distributions(view)]))
        for column, (config, splits) in second.items():  # These hold the instances a second time.
            for split in splits:
                write(config, split, _rows_in(drafts, pc.field(column) == split))
        licence_file, _ = write_credit(view, out)
        out.write(
            CARD, dataset_card(view, files, licence_file, follow_recipes=follow_recipes).encode()
        )
    return out.delivery(view)


def to_dataset(view: View, config: str) -> "datasets.Dataset":
    """One config, in memory."""
    import datasets

    view = view.public
    if config not in CONFIGS:
        raise InputError(f"there is no config {config!r}, only {', '.join(CONFIGS)}")
    if config in ("runs", "longer_runs"):
        (view.recorded or view).require_assessed("runs")
        return datasets.Dataset(pa.concat_tables(_runs(view.recorded, config, [])))
    if config == "distributions":
        return datasets.Dataset(_distributions(view))
    if config == "features":
        view.require_assessed("features")
        return datasets.Dataset(_features(view))
    if (size := _MEMORY_SHARE * sum(file_bytes(view))) > _MAX_MEMORY:
        raise InputError(
            f"these instances would take about {in_words(size)} of memory, and the limit is "
            f"{in_words(_MAX_MEMORY)}: filter them, `export` them, or take them one at a time "
            "from `instances()`"
        )
    return datasets.Dataset(pa.concat_tables(_instances(view, assign_folds(view))))


def instance_from_row(row: Mapping[str, Any]) -> Instance:
    """The instance in a row of the `instances` config, as `datasets` or pandas gives it."""
    if missing := [name for name in ("id", *_INSTANCE.names) if name not in row]:
        raise InputError(f"the row has no {missing[0]!r}: take it from the `instances` config")
    if row["coordinates"] is None and (recipe := recipe_for(row["id"])):
        return recipe.follow(row["id"])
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


def _write(out: FolderWriter, name: str, tables: Iterator[pa.Table]) -> Path:
    first = next(tables)
    with (
        out.stream(name) as draft,
        pq.ParquetWriter(draft, first.schema, compression="zstd") as writer,
    ):
        for table in filter(len, chain([first], tables)):
            writer.write_table(table)
    return draft


def _among_all(progress: Progress, before: int, total: int, done: int, _: int) -> None:
    progress(before + done, total)


def _rows_in(files: list[Path], condition: pc.Expression) -> Iterator[pa.Table]:
    for file in files:
        with pq.ParquetFile(file) as whole:
            yield from (
                whole.read_row_group(k).filter(condition) for k in range(whole.num_row_groups)
            )


def _features(view: View) -> pa.Table:
    """Without even an id, so that the table and its column names serve a model as they are."""
    return view.to_arrow(feature_columns(view))


def _distributions(view: View) -> pa.Table:
    rows = [
        {**record.summary(), **dict(record.provenance), "toml": record.toml}
        for _, _, record in view.distributions
    ]
    return pa.Table.from_pylist(rows, _DISTRIBUTIONS)


def _held(view: View, follow_recipes: bool) -> list[bool]:
    return [follow_recipes or not entry.recipe for entry in view.entries()]


def _instances(
    view: View, folds: dict[str, int], progress: Progress | None = None, follow_recipes: bool = True
) -> Iterator[pa.Table]:
    is_split = bool(stated_splits(view))
    added = {*_INSTANCE.names, *["split"] * (not is_split)}
    table = view.to_arrow([name for name in view.columns if name not in added])
    entries, ids, held = view.entries(), view.values("id"), _held(view, follow_recipes)
    instances = tracked(view.keep(held).instances(), sum(held), progress)
    table = table.append_column("fold", pa.array([folds[i] for i in ids], pa.int64()))
    if not is_split:
        splits = assign_splits(folds)
        table = table.append_column("split", pa.array([splits[i] for i in ids], pa.string()))
    for part in batches(view, BATCH_ROWS):
        own, rows = entries[part], table[part]
        batch = [next(instances) if is_held else None for is_held in held[part]]
        for field in _INSTANCE:
            cells = [getattr(instance, field.name, None) for instance in batch]
            if field.name == "coordinates":
                cells = [each and each.coordinates.tolist() for each in batch]
            rows = rows.append_column(field, pa.array(cells, field.type))
        known = [_solution_row(entry.best_known()) for entry in own]
        for field in _BEST_KNOWN:
            rows = rows.append_column(
                field, pa.array([k.get(field.name) for k in known], field.type)
            )
        yield rows.append_column("ttp", pa.array(map(_text, own, batch), pa.string()))
    next(instances, None)  # Reports the last.


def _text(entry: Entry, instance: Instance | None) -> str | None:
    if instance is None:
        return None
    return recipe.file(instance).decode() if (recipe := entry.recipe) else format_instance(instance)


def _solution_row(best: BestKnown | None) -> dict[str, object]:
    if best is None:
        return {}
    solution = best.solution
    values = (solution.tour.tolist(), solution.items.tolist(), format_solution(solution))
    return dict(zip(_BEST_KNOWN.names, values, strict=True))


def _runs(view: View, config: str, has_longer: list[bool]) -> Iterator[pa.Table]:
    """Longer runs stand apart, so that nobody averages over budgets by mistake.

    Args:
        has_longer: Gets an entry for each record, which spares reading them all again.
    """
    schema, records = _RUNS if config == "runs" else _LONGER_RUNS, view.records()
    for _ in range(0, max(len(view), 1), BATCH_ROWS):
        columns: dict[str, list[object]] = {name: [] for name in _LONGER_RUNS.names}
        for record in islice(records, BATCH_ROWS):
            has_longer.append(bool(record.longer))
            longer = [(rung, rung.factor) for rung in record.longer]
            for outcome, factor in [(record, 1)] if config == "runs" else longer:
                _add_runs(columns, record, outcome, factor)
        yield pa.table({name: columns[name] for name in schema.names}, schema)


def _add_runs(
    columns: Mapping[str, list[object]], record: Record, outcome: Outcome, factor: int
) -> None:
    failed = {(failure.solver, failure.run): failure.status for failure in outcome.failures}
    shared = {"id": record.id, "record_id": record.record_id, "factor": factor}
    for solver in outcome.portfolio:
        objectives = outcome.results[solver.name]
        runs = range(len(objectives))
        own = {"solver_definition": solver.definition, "solver_version": solver.version}
        for name, value in {**shared, "solver": solver.name, **own}.items():
            columns[name].extend([value] * len(runs))
        columns["run"].extend(runs)
        columns["seed"].extend(outcome.seeds[solver.name])
        columns["objective"].extend(x if math.isfinite(x) else None for x in objectives)
        columns["status"].extend(failed.get((solver.name, run), "ok") for run in runs)
