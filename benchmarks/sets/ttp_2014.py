"""Whether ttp-2014 is the published benchmark, and what it costs.

    python benchmarks/sets/ttp_2014.py [FOLDER] [--whole]

FOLDER has sha256.csv and headers.csv, as for cards/ttp_2014.py; every row of both is compared with
what `read_instance` and `write_instance` give. --whole also makes all files in memory, to add up
their sizes. A command's figures are those of a whole process with its bytecode cached, the median
of five. Needs Linux or macOS.
"""

import argparse
import csv
import hashlib
import os
import subprocess
import sys
import tempfile
import zlib
from pathlib import Path
from statistics import median

import thiefbench
from registry import command
from thiefbench._api.inputs.benchmark_2014 import RECIPE
from thiefbench_generator.instances.benchmark import pack
from thiefbench_registry.storage.locations import BUNDLED

LARGEST = "pla85900_n858990_bounded-strongly-corr_10"
# The first call in a process, after the imports: it has to open the packed figures too.
FIRST_CALL = """
import time
from thiefbench import read_instance
start = time.process_time()
read_instance("a280_n2790_uncorr_10")
print(time.process_time() - start)
"""


def rows(file):
    with file.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def compare(folder, scratch):
    matching = []
    for row in rows(folder / "sha256.csv"):
        thiefbench.write_instance(thiefbench.read_instance(row["name"]), scratch / "made.ttp")
        checksum = hashlib.sha256((scratch / "made.ttp").read_bytes()).hexdigest()
        matching.append(checksum == row["sha256"])
    print(f"Checksums that match: {sum(matching)} of {len(matching)}", flush=True)
    equal = []
    for row in rows(folder / "headers.csv"):
        made = thiefbench.read_instance(row["name"])
        stated = float(row["capacity"]), float(row["renting_ratio"])
        equal.append((made.capacity, made.renting_ratio) == stated)
    print(f"Capacities and ratios that are equal: {sum(equal)} of {len(equal)}", flush=True)
    return all(matching + equal)


def measure(scratch):
    def download(number):
        where = f"name == '{LARGEST}'"
        return command("download", "ttp-2014", "--where", where, "--to", scratch / str(number))

    steps = {
        "--help": lambda _: command("--help"),
        "search ttp-2014": lambda _: command("search", "ttp-2014"),
        "search ttp-2014 --json": lambda _: command("search", "ttp-2014", "--json"),
        "download of the largest": download,
    }
    print("| Step | Wall (s) | CPU (s) | Peak (MB) |\n| --- | --- | --- | --- |")
    for name, step in steps.items():
        wall, cpu, memory = map(median, zip(*list(map(step, range(6)))[1:], strict=True))
        print(f"| {name} | {wall:.2f} | {cpu:.2f} | {memory:.0f} |", flush=True)
    first = median(
        float(subprocess.check_output([sys.executable, "-c", FIRST_CALL])) for _ in range(5)
    )
    print(f"A 280-city instance: {1000 * first:.1f} CPU-ms")
    files = pack.FILE, BUNDLED / thiefbench.load("ttp-2014").manifest.index
    size = sum(len(zlib.compress(file.read_bytes())) for file in files)
    print(f"The figures and the index, compressed as in a wheel: {size / 1e6:.2f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--whole", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = f"{temporary}/bytecode"
        os.environ["THIEFBENCH_DATA"] = f"{temporary}/data"
        measure(Path(temporary))
        if options.folder and not compare(options.folder, Path(temporary)):
            sys.exit("ttp-2014 differs from the published benchmark")
    if options.whole:
        total = sum(len(RECIPE.file(each)) for each in thiefbench.load("ttp-2014").instances())
        print(f"All files: {total / 1e9:.2f} GB")
