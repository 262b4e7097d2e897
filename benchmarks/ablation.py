"""What each mechanism of the robust search is worth: the search with one of them taken out.

It aims at the two rankings in which C2 comes last, and stops at the first proof.
"""

from dataclasses import replace
from itertools import product

from resumable import Job, parser, run_jobs
from thiefbench_generator.search.evolution import trial_instance
from thiefbench_generator.search.robust.runner import Runner
from thiefbench_generator.search.robust.search import Allotment, RobustSearch
from thiefbench_generator.search.robust.settings import Settings
from thiefbench_generator.search.stopping import StoppingCriterion
from thiefbench_generator.spaces.constructed.space import ConstructedSpace, Odds
from thiefbench_generator.spaces.direct import DirectSpace
from thiefbench_generator.task.task import Task

CITIES = 100
ITEMS_PER_CITY = (3, 5)
TARGETS = ("S4>S2>C2", "S2>S4>C2")
BUDGET = 50_000

TO_FIRST_PROOF = Settings(widening=0, drift=0)
SEARCH_WITHOUT = {
    "the archive": {"archive_size": 1},
    "lineages": {"lineages": False},
    "the hardest seed": {"hardest_seed": 0},
}
SPACE_WITHOUT = {
    "crossover and copies": {"crossover": 0, "copy": 0},
    "heavy groups": {"heavy_groups": 0},
}
WITHOUT = ("nothing", "item groups", "mirrored maps", *SEARCH_WITHOUT, *SPACE_WITHOUT)


def allot(task: Task, without: str) -> list[Allotment]:
    settings = replace(TO_FIRST_PROOF, **SEARCH_WITHOUT.get(without, {}))
    space = ConstructedSpace(task, Odds(**SPACE_WITHOUT.get(without, {})))
    if without == "item groups":
        return [
            Allotment(DirectSpace(task, trial_instance(replace(task, method="paper"))), settings)
        ]
    if without == "mirrored maps":
        return [Allotment(space, settings)]
    return [Allotment(space, settings, 0.012, 0.06), Allotment(space.on_mirrored_maps(), settings)]


def search(job: Job) -> Job:
    seed = job["seed"]
    sizes = {"cities": CITIES, "items_per_city": ITEMS_PER_CITY[seed % len(ITEMS_PER_CITY)]}
    task = Task.of({"ranking": job["target"], "seed": seed, "budget": BUDGET, **sizes})
    with Runner(task) as runner:
        robust = RobustSearch(task, [task.target], runner, StoppingCriterion(task))
        [result] = robust.run(allot(task, job["without"]))
    return {
        "confirmed": result.assessment.target_met and result.assessment.confirmed,
        "proven": result.stopped_by == "strong-effect",
        "runs": result.runs,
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
