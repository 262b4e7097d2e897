"""How wide a ranking the search finds for long runs, on ordinary instances.

python benchmarks/lasting.py RESULTS.jsonl [--rows NAME...]

The solvers have a budget of 2e9. Each search has `--margin max` and two CPU-minutes, and its
instance is then judged on ten new seeds a solver. The row `python` is one call of `evolve` for two
timed Python solvers, of which one lacks a move; it is judged by its record.
"""

import tempfile
import time
from itertools import chain, cycle, permutations
from statistics import median

import pandas as pd

import thiefbench
from resumable import Job, parser, run_jobs
from thiefbench_experiments.assessment.sampler import Sampler, objectives, scale_of
from thiefbench_experiments.assessment.verdict import judge
from thiefbench_generator.search.evolution import search_for, task_of

PUBLISHED, BUDGET, SECONDS, RUNS = ("CoCoP", "CS2SA", "MMAS"), 2 * 10**9, 120, 10
SIZES = (100, 150, 200)
ROWS = {
    "pairs": [{"ranking": ">".join(pair)} for pair in permutations(PUBLISHED, 2)],
    "rankings": [{"ranking": ">".join(order)} for order in permutations(PUBLISHED) for _ in (1, 2)],
    "panel": [
        {"ranking": f"TB>{'|'.join(PUBLISHED)}", "capacity_class": list(range(lowest, 11))}
        for lowest in (1, 1, 1, 5, 5, 5)
    ],
}


def judged(task, instance):
    runs = Sampler(instance, task.seed).runs(task.portfolio.solvers, RUNS)
    return judge(objectives(runs), task.target, scale_of(chain(*runs.values())))


def evolve(job: Job) -> Job:
    names = thiefbench.Ranking.parse(job["ranking"]).solvers
    solvers = [f"{name}(budget={BUDGET})" for name in names]
    limits = {"margin": "max", "time_limit": SECONDS}
    task = task_of(job | limits | {"solvers": solvers, "space": "ordinary", "items_per_city": 3})
    [result] = search_for(task, [task.target], limit_clock=time.process_time)
    instance = result.instance
    verdict = judged(task, instance)
    return {
        "success": verdict.confirmed and verdict.target_met,
        "achieved": " ".join(verdict.achieved_ranking.solvers),
        "margin %": round(100 * verdict.margin, 2) if verdict.target_met else None,
        "effect": verdict.effect,
        "class": round(11 * instance.capacity / instance.weights.sum()),
        "knapsack": instance.knapsack_data_type,
        "candidates": result.tried,
        "CPU-s": round(result.cpu_seconds),
    }


def better(instance, seed, seconds):
    return _restarts("two_opt+insertion+bitflip", instance, seed, seconds)


def worse(instance, seed, seconds):
    return _restarts("two_opt+bitflip", instance, seed, seconds)


def _restarts(moves, instance, seed, seconds):
    solver = f"restart(tour+estimate+repeat({moves}))"
    return thiefbench.solve(instance, solver, seed=seed, seconds=seconds)[0].solution


def evolve_for_python(job: Job) -> Job:
    solvers, size = (
        [f"{name}=python:{__file__}:{name}" for name in ("better", "worse")],
        {"cities": 100, "items_per_city": 3},
    )
    usual = []
    for seed in range(job["seed"], job["seed"] + 7):
        found = thiefbench.rank(
            thiefbench.generate(**size, seed=seed), solvers=solvers, seconds=1, runs=1, seed=seed
        )
        usual.append((found.results["better"][0] - found.results["worse"][0]) / found.scale)
    with tempfile.TemporaryDirectory() as registry:
        record = thiefbench.evolve(
            "better>worse",
            **size,
            solvers=solvers,
            seconds=1,
            margin=0.01,
            time_limit=600,
            space="ordinary",
            seed=job["seed"],
            registry=registry,
        ).record
    return {
        "success": record.success,
        "margin %": round(100 * record.margin, 2),
        "margin % of 7 draws": round(100 * median(usual), 2),
        "runs": record.provenance.search.runs,
        "elapsed s": round(record.provenance.search.cpu_seconds),
    }


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--rows", nargs="+", choices=[*ROWS, "python"], default=[*ROWS, "python"])
    options.add_argument("--seed", type=int, default=47_000, help="the first seed")
    given = options.parse_args()
    jobs = [
        job | {"row": row, "cities": cities, "seed": given.seed + number}
        for row in ROWS
        if row in given.rows
        for number, (job, cities) in enumerate(zip(ROWS[row], cycle(SIZES)))
    ]
    if jobs:
        searches = run_jobs(evolve, jobs, given).astype({"margin %": float})
        print(searches.drop(columns="capacity_class", errors="ignore").to_string(), end="\n\n")
        # A miss counts as a margin of 0.
        groups = searches.assign(margin=searches["margin %"].fillna(0)).groupby("row", sort=False)
        columns = {"searches": groups.size(), "confirmed": groups.success.sum()}
        print(pd.DataFrame(columns | {"median margin %": groups.margin.median()}), end="\n\n")
    if "python" in given.rows:
        print(run_jobs(evolve_for_python, [{"seed": given.seed}], given).to_string())


if __name__ == "__main__":
    main()
