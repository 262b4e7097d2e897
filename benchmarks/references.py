"""Whether TB and the stored solutions are firm enough to measure gaps from.

python benchmarks/references.py RESULTS --earlier PYTHON [--small FOLDER] [--rows NAME...]

PYTHON is the interpreter of an environment with an earlier release, and the two take turns.
`skewed` gives that one a work of 1e10 on draws with a few rich items, and today's a fifth of the
time that it took. `small` runs both at the default budget on the instances of Wu and others (2017)
in FOLDER, whose optima.csv has their optima. `stored` sets runs of 1e9 against the stored solutions
of a sample of the 2014 benchmark, and those against the published values.
"""

import csv
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from random import Random
from statistics import mean

import thiefbench
from resumable import parser, run_jobs
from thiefbench_registry.model.published import standing

ROWS = ["skewed", "small", "stored"]
RANGES = {"profit_max": 4400, "weight_max": 4040}
ALIKE, HEAVY = RANGES | {"correlation": 1}, RANGES | {"weight_min": 4000, "profit_skew": 8}
SKEWED = [
    ALIKE | {"profit_skew": 80, "weight_skew": 80, "capacity_class": 10, "rent_factor": 2.4},
    ALIKE | {"profit_skew": 59, "weight_skew": 19, "rent_factor": 3.5},
    ALIKE | {"profit_skew": 120, "weight_skew": 120, "capacity_class": 9, "items_per_city": 5},
    HEAVY | {"capacity_class": 1},
    HEAVY | {"capacity_class": 2, "clustered": 0.7},
]
DRAWS = {1000: 10, 5000: 5}
SKEWED_RUNS, SMALL_RUNS, SAMPLE = 2, 20, 200


def solve(python, file, seed, runs, solver="TB"):
    command = [python, "-m", "thiefbench", "solve", file, "--solver", solver, "--json"]
    command += [f"--seed={seed}", f"--runs={runs}"]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)["runs"]


def race(job):
    distribution = thiefbench.Distribution(**SKEWED[job["draw"] % len(SKEWED)])
    instance = thiefbench.generate(
        distribution=distribution, cities=job["cities"], seed=job["seed"]
    )
    with tempfile.TemporaryDirectory() as folder:
        thiefbench.write_instance(instance, file := Path(folder, "draw.ttp"))
        earlier = solve(job["python"], file, job["seed"], SKEWED_RUNS, f"TB(budget={10**10})")
        fifth = f"TB(seconds={mean(run['seconds'] for run in earlier) / 5})"
        today = solve(sys.executable, file, job["seed"], 2 * SKEWED_RUNS, fifth)
    return {
        f"{key}_{release}": mean(run[key] for run in runs)
        for release, runs in {"earlier": earlier, "today": today}.items()
        for key in ("objective", "seconds")
    } | {"scale": earlier[0]["profit"] + earlier[0]["rent"]}


def skewed(given):
    jobs = [
        {"cities": cities, "draw": draw, "seed": given.seed + draw, "python": given.earlier}
        for cities, count in DRAWS.items()
        for draw in range(count)
    ]
    frame = run_jobs(race, jobs, given)
    frame["lead"] = 100 * (frame.objective_today - frame.objective_earlier) / frame.scale
    print("Today's lead in a fifth of the time, in per cent of profit plus rent")
    print(frame.groupby("cities").lead.agg(["mean", "sem", "min", "max"]).round(3))
    print(frame.groupby("cities")[["seconds_earlier", "seconds_today"]].mean().round(2))


def hits(job):
    runs = solve(job["python"], job["file"], job["seed"], SMALL_RUNS)
    found = [run["objective"] > job["optimum"] - 1e-6 for run in runs]
    return {"first run": found[0], f"mean of {SMALL_RUNS} runs": mean(found)}


def small(given):
    with (given.small / "optima.csv").open() as file:
        optima = {
            row["name"]: float(row["optimum"]) for row in csv.DictReader(file) if row["optimum"]
        }
    for release, python in {"earlier": given.earlier, "today": sys.executable}.items():
        common = {"python": python, "seed": given.seed}
        jobs = [
            common | {"file": str(given.small / f"{name}.ttp"), "optimum": optimum}
            for name, optimum in optima.items()
        ]
        found = run_jobs(hits, jobs, given).filter(like="run").sum().round(1).to_dict()
        print(f"Of {len(jobs)} optima, {release}: {found}")


def challenge(job):
    [run] = thiefbench.solve(job["name"], f"TB(budget={10**9})", seed=job["seed"])
    return {"objective": run.objective, "scale": run.profit + run.rent}


def stored(given):
    listed = thiefbench.search("ttp-2014", where="best_known != null")
    names = Random(given.seed).sample(sorted(listed.name[listed.cities > 150]), SAMPLE)
    jobs = [{"name": name, "seed": given.seed} for name in names]
    frame = run_jobs(challenge, jobs, given).merge(listed, on="name")
    leads = 100 * (frame.objective - frame.best_known) / frame.scale
    print(
        f"Of {SAMPLE} new runs, {(leads > 0.05).sum()} beat the stored value by more than 0.05 % "
        f"of profit plus rent. Their mean lead is {leads.mean():.3f} %, "
        f"and their largest {leads.max():.3f} %."
    )
    both = listed.dropna(subset="published")
    below = [x.name for x in both.itertuples() if standing(x.best_known, x.published) == "below"]
    print(f"Of {len(both)} stored values, below the published one: {below}")


def main():
    options = parser(__doc__)
    options.add_argument("--earlier", metavar="PYTHON")
    options.add_argument("--small", type=Path, metavar="FOLDER")
    options.add_argument("--rows", nargs="+", choices=ROWS, default=ROWS)
    options.add_argument("--seed", type=int, default=2027)
    given = options.parse_args()
    if "small" in given.rows and not given.small:
        options.error("the row small needs --small")
    if set(given.rows) - {"stored"} and not given.earlier:
        options.error("the rows skewed and small need --earlier")
    for row in given.rows:
        globals()[row](given)


if __name__ == "__main__":
    main()
