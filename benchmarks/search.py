"""How often the search delivers a ranking, beside that of another installed release.

python benchmarks/search.py RESULTS.jsonl [--before PYTHON] [--rows NAME...]

Each search is one call of `thiefbench evolve`, and both releases get the same options and seeds.
"""

import json
import subprocess
import sys
import tempfile
from itertools import permutations, product

import pandas as pd

from resumable import Job, parser, run_jobs

OLD, MODERN, SIMPLE = ("S2", "S4", "C2"), ("CoCo", "CS2SA", "RI"), ("S4", "EA", "OPT")
COMPOSED = "S4,EA=tour+ea,OPT=S1+repeat(two_opt)"


def orders(solvers: tuple[str, ...]) -> list[str]:
    return [">".join(order) for order in permutations(solvers)]


# The rankings, the items per city that each is searched with, and the other options.
ROWS = {
    "constructed": (orders(OLD), (3, 10) * 2, {"space": "constructed", "cities": 200}),
    "hardest": (
        ["S4>S2>C2", "S2>S4>C2"],
        (3, 5) * 5,
        {"space": "constructed", "cities": 100, "budget": 50_000},
    ),
    "ordinary": (orders(MODERN), (3, 3), {"space": "ordinary", "cities": 100}),
    **{
        f"{budget} runs": (
            orders(SIMPLE),
            (1, 3, 5, 10) * 2,
            {"solvers": COMPOSED, "cities": 100, "budget": budget},
        )
        for budget in (300, 1000, 3000)
    },
}


def evolve(job: Job) -> Job:
    options = {name: value for name, value in job.items() if name not in ("row", "python")}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    with tempfile.TemporaryDirectory() as registry:
        command = [job["python"], "-m", "thiefbench", "evolve", "--json", "--registry", registry]
        record = json.loads(subprocess.run([*command, *flags], capture_output=True).stdout)
    search, success = record["provenance"]["search"], record["target_met"] and record["confirmed"]
    return {
        "success": success,
        "ordinary": success and search["space"] == "ordinary",
        "runs": search["runs"],
        "cpu_seconds": search["cpu_seconds"],
        "margin": record["margin"] if success else None,
    }


def table(searches: pd.DataFrame, by: list[str]) -> str:
    groups = searches.groupby(by, sort=False)
    columns = {
        "searches": groups.size(),
        "successes": groups.success.sum(),
        "ordinary": groups.ordinary.sum(),
        "runs": groups.runs.median(),
        "CPU-s": groups.cpu_seconds.median().round(1),
        "margin %": (100 * groups.margin.median()).round(2),
    }
    return pd.DataFrame(columns).to_string()


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--before", help="the Python that has the other release")
    options.add_argument("--rows", nargs="+", choices=ROWS, default=list(ROWS))
    options.add_argument("--seed", type=int, default=31_000, help="the first seed")
    given = options.parse_args()
    pythons = {sys.executable: "now"} | ({given.before: "before"} if given.before else {})
    jobs = []
    for row in given.rows:
        rankings, items, common = ROWS[row]
        for k, (ranking, per_city) in enumerate(product(rankings, items)):
            own = {"ranking": ranking, "items_per_city": per_city, "seed": given.seed + k}
            jobs += [{"row": row, "python": python, **common, **own} for python in pythons]
    searches = run_jobs(evolve, jobs, given)
    searches = searches.assign(release=searches.python.map(pythons))
    for by in (["row", "ranking", "release"], ["row", "release"]):
        print(table(searches.astype({"margin": float}), by), end="\n\n")


if __name__ == "__main__":
    main()
