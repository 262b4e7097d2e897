"""How filtering and publishing scale with a registry's size.

    python benchmarks/sets/registry.py [SIZE ...] [--whole N]  # default: 10000 100000 --whole 10000

One registry grows through the sizes. Its records are copies of a real one (90 runs, all features)
with random features and rankings, each on a tiny instance of its own, which filters never read.
Sizes above N are filled with index rows and empty files, which is all that filtering and adding
look at, and so go without the steps that read every record.

A command's figures are those of a whole process with its bytecode cached, the median of five.
Needs Linux or macOS.
"""

import argparse
import gzip
import itertools
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import thiefbench
from thiefbench_csolvers.formats.ttp_file import format_instance
from thiefbench_registry.model import layout
from thiefbench_registry.model.columns import FILE_COLUMNS, is_feature
from thiefbench_registry.storage.index import encode_table
from thiefbench_registry.storage.index_cache import PART_ROWS, keep_part
from thiefbench_registry.storage.store import Store

EXAMPLE = Path(__file__).parents[2] / "tests/data/solvers/instances/uniform-n200-i1-r3.ttp"
FILTER = ["--ranking", "S4>C2", "--where", "tsp_angle_mean > 0.5 and items / cities < 2", "--json"]
RANKINGS = [">".join(order) for order in itertools.permutations(["S2", "S4", "C2"])]
TINY = thiefbench.Instance(
    coordinates=[[0, 0], [3, 4]],
    profits=[1],
    weights=[1],
    item_cities=[1],
    capacity=1,
    renting_ratio=1,
)
# A child's peak memory starts at its parent's, so a small process stands between.
METER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
wall, used = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
unit = 1 if sys.platform == "darwin" else 1024
print(wall, used.ru_utime + used.ru_stime, used.ru_maxrss * unit / 1e6)
"""


def variant(template, number):
    random = np.random.default_rng(number)
    instance = replace(TINY, capacity=number + 1)
    changes = {
        "id": instance.id,
        "achieved_ranking": RANKINGS[number % 6],
        "features": dict(
            zip(template.features, random.random(len(template.features)).tolist(), strict=True)
        ),
    }
    if job := template.provenance.job:  # A further attempt of the same cell.
        attempt = {"job": f"{job.rpartition('/')[0]}/{number + 1}"}
        changes["provenance"] = template.provenance.model_copy(update=attempt)
    return instance, template.model_copy(update=changes)


def grow(folder, template, numbers):
    """Write files as publishing does, but without waiting for the disk."""
    for number in numbers:
        instance, record = variant(template, number)
        for name, key, text in (
            (layout.instance_file, instance.id, format_instance(instance)),
            (layout.record_file, record.record_id, record.model_dump_json()),
        ):
            data = gzip.compress(text.encode(), compresslevel=1)
            put(folder / name(key, data), data)
    os.sync()


def put(file, data):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(data)


def index_rows(table, count, random):
    """Rows like those of `table`, with ids and features of their own."""
    ids = [random.bytes(8).hex() for _ in range(count)]
    own = {name: random.random(count) for name in filter(is_feature, table.column_names)} | {
        "id": ids,
        "record_id": [f"{i}-{i[:8]}" for i in ids],
        "record_file": [layout.record_file(f"{i}-{i[:8]}", b"") for i in ids],
        "instance_file": [layout.instance_file(i, b"") for i in ids],
        "solution_file": [layout.solution_file(i, 1.0, b"") for i in ids],
    }
    like = table.take(np.arange(count) % len(table))
    return pa.table([own.get(name, like[name]) for name in like.column_names], schema=like.schema)


def grow_index(folder, earlier, size):
    """Leave the file names, the cached index and the release that `size` records would."""
    store, random = Store(folder), np.random.default_rng(size)
    manifest = store.manifest(f"n{earlier}", "1.0.0")
    tables = [pq.read_table(folder / manifest.index)]
    for start in range(manifest.records, size, PART_ROWS):
        rows = index_rows(tables[0], min(PART_ROWS, size - start), random)
        for path in (path for name in FILE_COLUMNS for path in rows[name].to_pylist()):
            put(folder / path, b"")
        keep_part(encode_table(rows.drop_columns(["instance_file", "solution_file"])), store)
        tables.append(rows)
    index = encode_table(pa.concat_tables(tables))
    fields = {"name": f"n{size}", "records": size, "instances": size, "index_bytes": len(index)}
    manifest = manifest.model_copy(update=fields | {"index": layout.index_file(index)}).sealed()
    put(folder / manifest.index, index)
    put(folder / layout.manifest_file(manifest.name, "1.0.0"), manifest.model_dump_json().encode())
    os.sync()


def command(*arguments):
    program = [
        sys.executable,
        "-c",
        METER,
        sys.executable,
        "-m",
        "thiefbench",
        *map(str, arguments),
    ]
    return [float(figure) for figure in subprocess.check_output(program).split()]


def publishing(folder, template, number):
    pair = variant(template, number)
    wall, cpu = time.perf_counter(), time.process_time()
    Store.create(folder).publish(*pair)
    return [time.perf_counter() - wall, time.process_time() - cpu]


def report(size, what, samples):
    wall, cpu, *memory = map(median, zip(*samples, strict=True))
    peak = f"{memory[0]:.0f}" if memory else "-"
    print(f"| {size:,} | {what} | {wall:.4g} | {cpu:.4g} | {peak} |", flush=True)


def main(sizes, whole, scratch):
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTHONPYCACHEPREFIX"] = str(scratch / "bytecode")
    os.environ["THIEFBENCH_CACHE"] = str(scratch / "cache")
    folder, spare, file = scratch / "registry", itertools.count(10**9), scratch / "new.ttp"
    [template] = thiefbench.add(EXAMPLE, licence="MIT", registry=folder)
    at = ["--registry", folder]

    def added():
        thiefbench.write_instance(replace(TINY, capacity=next(spare)), file)
        return command("add", file, *at)

    command("search", *FILTER, *at)  # Compiles the bytecode.
    print("| Records | Step | Wall (s) | CPU (s) | Peak (MB) |\n| --- | --- | --- | --- | --- |")
    for start, size in itertools.pairwise([1, *sizes]):
        if size <= whole:
            grow(folder, template, range(start, size))
            first = command("search", *FILTER, *at)
            report(size, f"first search, indexing {size - start:,}", [first])
            report(size, "release", [command("release", f"n{size}", "1.0.0", *at)])
        else:
            grow_index(folder, start, size)
        report(size, "search", [command("search", *FILTER, *at) for _ in range(5)])
        report(size, "search SET", [command("search", f"n{size}", *FILTER, *at) for _ in range(5)])
        report(size, "add", [added() for _ in range(5)])
        report(
            size, "publish alone", [publishing(folder, template, next(spare)) for _ in range(50)]
        )
        report(size, "search after adding", [command("search", *FILTER, *at)])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[10_000, 100_000])
    parser.add_argument("--whole", type=int, default=10_000, metavar="N")
    options = parser.parse_args()
    if min(options.sizes) > options.whole:
        parser.error("the smallest size must not exceed --whole")
    with tempfile.TemporaryDirectory() as temporary:
        main(sorted(options.sizes), options.whole, Path(temporary))
