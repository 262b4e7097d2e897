"""How far OPT reaches, and how fast.

python benchmarks/optima.py RESULTS.jsonl [--small FOLDER] [--rows NAME...]

`small` solves the instances of Wu and others (2017) in FOLDER, whose optima.csv has their optima.
`draws` solves 20 plain draws of each size. Each of these runs may take 60 s. `stored` reads the
bounds that `cards/solutions.py` has stored for the 2014 benchmark. `evolve` searches for
counterexamples to three published solvers; its time includes an assessment at up to 100 times
their budgets. `low_rent` is `draws` at 25 cities and a tenth of the rent, with 5 s a run.
"""

import csv
import resource
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import thiefbench
from resumable import Job, parser, run_jobs
from thiefbench._api.inputs.selection import view_of

ROWS = ["small", "draws", "low_rent", "stored", "evolve"]
SIZES, DRAWS, SEARCHES = (10, 15, 20, 25, 30, 40), 20, 8
SEARCH = {"ranking": "OPT>CoCoP|CS2SA|MMAS", "cities": 12}


def solve(job: Job) -> Job:
    """The memory is the most that this process has had so far."""
    if "file" in job:
        instance = thiefbench.read_instance(job["file"])
    else:
        instance = thiefbench.generate(cities=job["cities"], seed=job["seed"])
    instance = replace(instance, renting_ratio=job.get("rent", 1) * instance.renting_ratio)
    [run] = thiefbench.solve(instance, "OPT", seconds=job.get("limit", 60))
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    figures = {key: getattr(run, key) for key in ("objective", "optimal", "seconds")}
    return figures | {"cities": instance.cities, "megabytes": megabytes}


def evolve(job: Job) -> Job:
    began = time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        found = thiefbench.evolve(**job, jobs=1, registry=folder)
        [record] = thiefbench.add(
            found.instance, ranking=job["ranking"], lasting=100, registry=folder
        )
    figures = {key: getattr(record, key) for key in ("margin", "lasts", "lasting_margin")}
    return figures | {"seconds": time.process_time() - began, "space": found.record.space}


def summary(frame, by):
    return frame.groupby(by).agg(
        instances=("optimal", "size"),
        proven=("optimal", "sum"),
        median_seconds=("seconds", "median"),
        most_seconds=("seconds", "max"),
        megabytes=("megabytes", "max"),
    )


def small(options):
    with (options.small / "optima.csv").open() as file:
        rows = list(csv.DictReader(file))
    jobs = [{"file": str(options.small / f"{row['name']}.ttp")} for row in rows]
    frame = run_jobs(solve, jobs, options)
    frame["error"] = (frame.objective - [float(row["optimum"] or "nan") for row in rows]).abs()
    frame["published"] = frame.error.notna()
    print(summary(frame, "published"), summary(frame[frame.cities == 20], "cities"), sep="\n")
    print(f"The largest difference from a published optimum: {frame.error.max():.2g}")


def draws(options):
    jobs = [{"cities": n, "seed": seed} for n in SIZES for seed in range(1, DRAWS + 1)]
    print(summary(run_jobs(solve, jobs, options), "cities"))


def low_rent(options):
    jobs = [{"cities": 25, "seed": seed, "rent": 0.1, "limit": 5} for seed in range(1, DRAWS + 1)]
    print(summary(run_jobs(solve, jobs, options), "cities"))


def stored(options):
    view = view_of("ttp-2014", None)
    for entry in view.keep(x is not None for x in view.values("upper_bound")).entries():
        best = entry.best_known()
        gap = (best.upper_bound - best.objective) / best.scale
        print(f"{entry.name:42} {best.objective:12.3f} {gap:8.3%} {best.bound.work:16,}")


def searches(options):
    jobs = [SEARCH | {"seed": seed} for seed in range(1, SEARCHES + 1)]
    print(run_jobs(evolve, jobs, options).drop(columns=["ranking", "cities"]))


if __name__ == "__main__":
    arguments = parser(__doc__)
    arguments.add_argument("--small", type=Path, help="without it, that row is left out")
    arguments.add_argument("--rows", nargs="+", choices=ROWS, default=ROWS)
    given = arguments.parse_args()
    for name, measure in zip(ROWS, (small, draws, low_rent, stored, searches), strict=True):
        if name in given.rows and (name != "small" or given.small):
            measure(given)
