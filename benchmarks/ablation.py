"""What each mechanism of the robust search is worth: the search with one of them taken out.

It aims at the two rankings in which C2 comes last, and stops at the first proof.
"""

from contextlib import ExitStack
from dataclasses import replace
from itertools import product
from unittest.mock import patch

from resumable import Job, parser, run_jobs
from thiefbench_csolvers.portfolio import Portfolio
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_generator.assessment.runs import assess
from thiefbench_generator.evolution import trial_instance
from thiefbench_generator.robust import search_robust
from thiefbench_generator.task import Task

CITIES = 100
ITEMS_PER_CITY = (3, 5)
TARGETS = ("S4>S2>C2", "S2>S4>C2")
BUDGET = 50_000

TO_FIRST_PROOF = {
    "search._Search._is_wide_enough": lambda _, pursuit: pursuit.proven is not None,
    "search.ROUGHENING": 0,
}
WITHOUT = {
    "nothing": {},
    "sketches": {},
    "mirrored maps": {"search.FREE_GLANCE": 1},
    "the archive": {"archive.SIZE": 1},
    "lineages": {"archive._niche": lambda standing, _: (0, standing.wins, standing.profits)},
    "profit niches": {"archive._niche": lambda standing, lineage: (lineage, standing.wins, ())},
    "lumps": {"sketch.LUMPS": 0},
    "stretching": {"sketch.STRETCH": 0},
    "crossover and copies": {"sketch.CROSSOVER": 0, "sketch.COPY": 0},
    "bisection": {"trial.BISECTIONS": 0},
    "the hardest seed": {"trial.HARDEST": 0},
}


def search(job: Job) -> Job:
    portfolio = Portfolio.of(None)
    task = Task(
        portfolio=portfolio,
        target=Ranking.parse(job["target"], portfolio.names),
        seed=job["seed"],
        cities=CITIES,
        items_per_city=ITEMS_PER_CITY[job["seed"] % len(ITEMS_PER_CITY)],
        budget=BUDGET,
    )
    if job["without"] == "sketches":
        task = replace(task, start=trial_instance(task))
    with ExitStack() as patches:
        for name, value in (TO_FIRST_PROOF | WITHOUT[job["without"]]).items():
            patches.enter_context(patch(f"thiefbench_generator.robust.{name}", value))
        outcome = search_robust(task)
    verdict = assess(outcome.instance, portfolio, task.target, seed=task.seed)
    return {
        "confirmed": verdict.target_met and verdict.confirmed,
        "proven": outcome.stopped_by == "strong-effect",
        "runs": outcome.runs,
    }


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--searches", type=int, default=6, help="for each target")
    options.add_argument("--seed", type=int, default=500, help="the first seed")
    options.add_argument("--without", nargs="+", choices=WITHOUT, default=list(WITHOUT))
    given = options.parse_args()
    seeds = range(given.seed, given.seed + given.searches)
    jobs = [
        {"without": without, "target": target, "seed": seed}
        for seed, without, target in product(seeds, given.without, TARGETS)
    ]
    groups = run_jobs(search, jobs, given).groupby("without", sort=False)
    table = groups[["confirmed", "proven"]].sum().assign(searches=groups.size())
    table["runs per proof"] = (groups.runs.sum() / table.proven).round(-3)
    print(table.to_string())


if __name__ == "__main__":
    main()
