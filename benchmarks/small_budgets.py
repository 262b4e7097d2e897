"""What a small budget buys, as when a user's solver is slow.

python benchmarks/small_budgets.py RESULTS.jsonl

For each budget, 24 default searches at 100 cities: each full ranking of three solvers, with 1, 3, 5
and 10 items per city.
"""

from itertools import permutations, product

from resumable import Job, parser, run_jobs
from thiefbench_generator.search.evolution import search
from thiefbench_generator.task.task import Task

SOLVERS = "S4,EA=tour+ea,OPT=S1+repeat(two_opt)"
RANKINGS = [">".join(order) for order in permutations(("S4", "EA", "OPT"))]


def evolve(job: Job) -> Job:
    result = search(Task.of(job | {"solvers": SOLVERS, "cities": 100}))
    success = bool(result.assessment.target_met and result.assessment.confirmed)
    return {"successes": success, "ordinary": success and result.space == "ordinary"}


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("--budgets", type=int, nargs="+", default=[300, 1000, 3000, 10_000])
    options.add_argument("--seed", type=int, default=8000, help="the first seed")
    given = options.parse_args()
    jobs = [
        {"budget": budget, "ranking": ranking, "items_per_city": items, "seed": given.seed + k}
        for budget in given.budgets
        for k, (ranking, items) in enumerate(product(RANKINGS, (1, 3, 5, 10)))
    ]
    print(run_jobs(evolve, jobs, given).groupby("budget")[["successes", "ordinary"]].sum())
