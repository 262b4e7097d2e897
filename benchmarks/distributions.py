"""What the search for distributions finds, and what searches from them find.

python benchmarks/distributions.py RESULTS.jsonl [--rows NAME...]

`panel` and `pairs` search at 400 cities, for 200 and 130 CPU-seconds, which leaves room to put
parts back to plain within five minutes. Each is judged by its evidence at the second size: 20 new
draws of 2,000 cities at a budget of 2e9. `rankings` runs the solvers on 14 draws of each
distribution of `pairs`, and searches for a ranking from the one that comes closest, at 200 cities.
The two together take a CPU-minute a ranking, and it is judged on ten new seeds a solver.
`python` is one call for two timed Python solvers, of which one lacks a move. `twins` asks 20 times
for an order between a solver and itself on other seeds.
"""

import tempfile
import time
from functools import partial
from itertools import permutations
from statistics import fmean

import lasting
import thiefbench
from resumable import Job, parser, run_jobs
from thiefbench_experiments.assessment.evidence import run_series
from thiefbench_experiments.portfolio import Portfolio
from thiefbench_experiments.runs.table import RunTable
from thiefbench_generator.distributions.drawing import draw, draw_seeds
from thiefbench_generator.distributions.file import from_numbers
from thiefbench_generator.search.distribution import search_distribution
from thiefbench_generator.search.evolution import search_for, task_of
from thiefbench_generator.task.cost import work_for

PUBLISHED, BUDGET = ("CoCoP", "CS2SA", "MMAS"), 2 * 10**9
PANEL = {"ranking": f"TB>{'|'.join(PUBLISHED)}", "time_limit": 200}
SEARCHES = {
    "panel": [
        PANEL,
        PANEL | {"capacity_class": 5},
        PANEL | {"capacity_class": 9, "items_per_city": 5},
    ],
    "pairs": [
        {"ranking": ">".join(pair), "time_limit": 130} for pair in permutations(PUBLISHED, 2)
    ],
}
# A budget that differs by 1 gives other seeds. These are small enough for runs seldom to tie.
TWINS = {"ranking": "a>b", "solvers": "a=CoCoP(budget=200000),b=CoCoP(budget=200001)"}
ROWS = [*SEARCHES, "rankings", "python", "twins"]


def figures(evidence) -> Job:
    first, second = (each.share(evidence.target) for each in evidence.sizes)
    plain = evidence.plain[1].share(evidence.target)
    return {
        "confirmed": evidence.confirmed,
        "first size": f"{first.held}/{first.draws}, {first.median_margin:.2%}",
        "share": second.share,
        "margin %": round(100 * second.median_margin, 2),
        "plain": f"{plain.held}/{plain.draws}, {plain.median_margin:.2%}",
        "why": evidence.sentence,
    }


def search(job: Job) -> Job:
    began, chosen = time.process_time(), []

    def watch(now):
        if now.phase.endswith(" cities") and not chosen:  # The evidence begins.
            chosen.append(time.process_time() - began)

    task = task_of({"cities": 400, "distribution": True} | job)
    found = search_distribution(task, watch, limit_clock=time.process_time)
    return figures(found.evidence) | {
        "CPU-s": round(chosen[0]),
        "numbers": found.distribution.numbers,
    }


def rank_fully(job: Job) -> Job:
    solvers = [f"{name}(budget={BUDGET})" for name in PUBLISHED]
    limits = {"cities": 200, "margin": "max", "time_limit": 50}
    task = task_of(job | limits | {"solvers": solvers, "start": from_numbers(job["start"])})
    [result] = search_for(task, [task.target], limit_clock=time.process_time)
    verdict = lasting.judged(task, result.instance)
    return {
        "success": verdict.confirmed and verdict.target_met,
        "achieved": str(verdict.achieved_ranking),
        "margin %": round(100 * verdict.margin, 2) if verdict.target_met else 0,
        "CPU-s": round(result.cpu_seconds),
    }


def sample(job: Job) -> Job:
    """For each full ranking, the mean of its three best margins on a few draws."""
    solvers = Portfolio.of(PUBLISHED, work=work_for(200, 1)).solvers
    drawn = partial(draw, from_numbers(job["start"]), 200)
    series = run_series(drawn, draw_seeds(job["seed"], 200, 14), solvers, RunTable(tolerant=True))
    orders = map(thiefbench.Ranking.strict, permutations(PUBLISHED))
    return {str(order): fmean(sorted(series.margins(order))[-3:]) for order in orders}


def search_for_python(job: Job) -> Job:
    solvers = [
        f"{name}=python:--independent {lasting.__file__}:{name}" for name in ("better", "worse")
    ]
    made = []  # The runs after the search, as each of its later phases begins.
    with tempfile.TemporaryDirectory() as registry:
        record = thiefbench.evolve_distribution(
            "better>worse",
            **job,
            solvers=solvers,
            seconds=1,
            registry=registry,
            watch=lambda now: made.append(now.runs),
        ).record
    last = sum(len(series.draws) for series in record.evidence.plain[1:]) * len(solvers)
    total = record.provenance.search.runs + made[-1] + last
    return figures(record.evidence) | {"runs": total, "numbers": record.numbers}


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--rows", nargs="+", choices=ROWS, default=ROWS)
    options.add_argument("--seed", type=int, default=36_000, help="the first seed")
    given = options.parse_args()

    def run(work, jobs, row):
        seeded = [
            job | {"seed": given.seed + 100 * ROWS.index(row) + k} for k, job in enumerate(jobs)
        ]
        found = run_jobs(work, seeded, given)
        if row in given.rows:
            print(found.drop(columns=["start", "solvers"], errors="ignore").to_string(), end="\n\n")
        return found

    if "panel" in given.rows:
        run(search, SEARCHES["panel"], "panel")
    if {"pairs", "rankings"} & {*given.rows}:
        pairs = run(search, SEARCHES["pairs"], "pairs")
    if "rankings" in given.rows:
        starts = [{"from": each.ranking, "start": each.numbers} for each in pairs.itertuples()]
        samples = run(sample, starts, "rankings")
        orders = map(">".join, permutations(PUBLISHED))
        jobs = [{"ranking": order} | starts[samples[order].idxmax()] for order in orders]
        run(rank_fully, jobs, "rankings")
    if "python" in given.rows:
        run(search_for_python, [{"cities": 100, "budget": 500}], "python")
    if "twins" in given.rows:
        found = run(search, [TWINS | {"cities": 100, "budget": 600}] * 20, "twins")
        print(f"Confirmed: {found.confirmed.sum()} of {len(found)}")


if __name__ == "__main__":
    main()
