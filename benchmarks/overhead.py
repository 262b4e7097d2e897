"""How much time `rank` adds to the runs that it makes.

python benchmarks/overhead.py [RUNS]

One whole command gives TB and examples/restarts.cpp one second a run on the twelve category
instances with up to 200 cities, one run at a time, and writes the report. Its elapsed time is set
against that of the runs. The same command, given again, makes no run: that is the cost of starting
and of the report, which hardly grows with the runs.
"""

import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[1] / "examples" / "restarts.cpp"
WHERE = "category != null and cities <= 200"
PROGRAM = "mine=command:./restarts {instance} {seconds} {seed}"


def elapsed(runs):
    command = [sys.executable, "-m", "thiefbench", "rank", "ttp-2014", "--where", WHERE]
    command += ["--solvers", "TB", "--solvers", PROGRAM, "--seconds", "1", "--runs", str(runs)]
    command += ["--to", "out", "--resume"]
    began = time.perf_counter()
    subprocess.run([*command, "--jobs", "1"], check=True, capture_output=True)
    return time.perf_counter() - began


if __name__ == "__main__":
    runs = int(sys.argv[1]) if sys.argv[1:] else 10
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        subprocess.run(["c++", "-std=c++17", "-O2", "-o", "restarts", SOURCE], check=True)
        whole, again = elapsed(runs), elapsed(runs)
        with Path("out/runs.csv").open(newline="") as file:
            times = [float(row["elapsed_seconds"]) for row in csv.DictReader(file)]
    ours = whole - sum(times)
    print(f"{len(times)} runs took {sum(times):.1f} s, and the command {whole:.1f} s")
    print(f"Ours: {ours:.1f} s, or {ours / sum(times):.1%} of the runs' time")
    print(f"Starting and the report: {again:.1f} s")
    print(f"For each run: {1000 * (ours - again) / len(times):.0f} ms")
