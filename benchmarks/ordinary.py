"""How often the search delivers a ranking on an ordinary instance, beside chance alone.

python benchmarks/ordinary.py RESULTS.jsonl --maps FILE... [--rows NAME...] [--searches 12]

A search has the default budget of `--space ordinary`. Its map, knapsack type and items per city
are fixed, and take turns: drawn maps of 100 and 200 cities and the given files; the three types;
1, 3, 5 and 10 items. Chance is the share of instances from `generate`, of the same kinds and of
any allowed capacity class, that meet a target of the row and are confirmed.
"""

from itertools import permutations
from pathlib import Path
from random import Random

import pandas as pd

from resumable import Job, parser, run_jobs
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_generator.assessment.assess import assess
from thiefbench_generator.assessment.verdict import judge
from thiefbench_generator.instances.instances import generate_instance
from thiefbench_generator.instances.items import KNAPSACK_TYPES
from thiefbench_generator.instances.maps import FAMILIES
from thiefbench_generator.search.evolution import search
from thiefbench_generator.task.task import Task

OLD, MODERN = "S2,S4,C2", "CoCo,CS2SA,RI"
MODERN_ORDERS = [">".join(order) for order in permutations(MODERN.split(","))]
LED_BY_C2 = ["C2>S2>S4", "C2>S4>S2"]
OTHERS = ["S2>C2", "S2>C2>S4", "S2>S4>C2", "S4>C2>S2", "S4>S2>C2"]

# Solvers, targets, and the lowest capacity class.
ROWS = {
    "winners": (MODERN, [f"{name}>*" for name in MODERN.split(",")], 1),
    "full rankings": (MODERN, MODERN_ORDERS, 1),
    "C2 first": (OLD, LED_BY_C2, 1),
    "C2 first, class 5 or higher": (OLD, LED_BY_C2, 5),
    "S4>C2": (OLD, ["S4>C2"], 1),
    "S2>C2, or C2 not first": (OLD, OTHERS, 1),
}


def kind(number: int, files: list[str]) -> Job:
    """The lengths of the lists have few common factors, so their entries mix."""
    maps = [*FAMILIES, *files]
    city_map = maps[number % len(maps)]
    return {
        "map": city_map,
        "cities": (100, 200)[number // 2 % 2] if city_map in FAMILIES else None,
        "knapsack": KNAPSACK_TYPES[number % 3],
        "items_per_city": (1, 3, 5, 10)[(number + number // 4) % 4],
    }


def task_of(job: Job) -> Task:
    return Task.of(job | {"space": "ordinary", "capacity_class": range(job["lowest"], 11)})


def evolve(job: Job) -> Job:
    result = search(task_of(job))
    verdict = result.assessment
    return {
        "success": bool(verdict.target_met and verdict.confirmed),
        "cpu_seconds": result.cpu_seconds,
        "margin": verdict.margin,
        "effect": verdict.effect,
        "class": round(11 * result.instance.capacity / result.instance.weights.sum()),
    }


def draw(job: Job) -> Job:
    task, random = task_of(job), Random(job["seed"])
    instance = generate_instance(
        task.shape.map,
        **{name: job[name] for name in ("cities", "knapsack", "items_per_city")},
        capacity_class=random.choice(task.shape.capacity_classes),
        seed=job["seed"],
    )
    made = assess(instance, task.portfolio)
    successes = {}
    for order in [*permutations(task.portfolio.names, 2), *permutations(task.portfolio.names)]:
        verdict = judge(made.results, Ranking.strict(order), made.scale)
        successes[">".join(order)] = bool(verdict.target_met and verdict.confirmed)
    full = [text for text, success in successes.items() if success and text.count(">") == 2]
    winners = {text.split(">")[0] for text in full}
    return successes | {f"{name}>*": name in winners for name in task.portfolio.names}


def table(searches: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    groups = searches.groupby(by, sort=False)
    successes = searches[searches.success].groupby(by, sort=False)
    columns = {
        "searches": groups.size(),
        "successes": groups.success.sum(),
        "CPU-s": groups.cpu_seconds.median().round(1),
        "margin %": (100 * successes.margin.median()).round(2),
        "class": successes["class"].median(),
        "chance %": (100 * groups.chance.mean()).round(1),
    }
    return pd.DataFrame(columns)


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--maps", nargs="*", type=Path, default=[], help=".tsp files")
    options.add_argument("--rows", nargs="+", choices=ROWS, default=list(ROWS))
    options.add_argument("--searches", type=int, default=12, help="for each row")
    options.add_argument("--draws", type=int, default=150, help="for the share of chance")
    options.add_argument("--seed", type=int, default=7100, help="the first seed")
    given = options.parse_args()
    files, rows = list(map(str, given.maps)), []
    for row in given.rows:
        solvers, targets, lowest = ROWS[row]
        common = {"solvers": solvers, "lowest": lowest}
        draws = [common | kind(k, files) | {"seed": given.seed + k} for k in range(given.draws)]
        chance = run_jobs(draw, draws, given)[targets].mean()
        jobs = [
            common
            | kind(k, files)
            | {"seed": given.seed + k, "ranking": targets[(k + k // 6) % len(targets)]}
            for k in range(given.searches)
        ]
        searches = run_jobs(evolve, jobs, given)
        rows.append(searches.assign(row=row, chance=searches.ranking.map(chance)))
    for by in (["row"], ["row", "ranking"], ["row", "knapsack"]):
        print(table(pd.concat(rows), by).to_string(), end="\n\n")


if __name__ == "__main__":
    main()
