"""How complementary portfolios of four are: the rankings that one population search confirms."""

from thiefbench_generator.robust import search_population

from resumable import Job, parser, run_jobs
from thiefbench_csolvers.portfolio import Portfolio
from thiefbench_generator.assessment.runs import assess
from thiefbench_generator.task import Task

PORTFOLIOS = (
    "S1,S2,S4,C2",
    "S2,S4,EA=tour+ea,RLS=tour+rls",
    "S2,S4,EA=tour+ea,SA=tour+anneal(trials=5000)",
    "S2,S4,RLS=tour+rls+repeat(insertion),EA=tour+ea",
    "S2,S4,RLS=tour+rls,OPT=S1+repeat(two_opt)",
    "S2,S4,EA=tour+ea,OPT=S1+repeat(two_opt)",
)


def search(job: Job) -> Job:
    portfolio, seed = Portfolio.of(job["solvers"]), job["seed"]
    sizes = {"cities": 50, "items_per_city": 3, "budget": 150_000}
    outcomes = search_population(Task(portfolio=portfolio, target=None, seed=seed, **sizes))
    verdicts = [
        assess(outcome.instance, portfolio, target, seed=seed)
        for target, outcome in outcomes.items()
    ]
    return {"confirmed of 24": sum(each.target_met and each.confirmed for each in verdicts)}


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("--seed", type=int, default=1)
    given = options.parse_args()
    jobs = [{"solvers": solvers, "seed": given.seed} for solvers in PORTFOLIOS]
    print(run_jobs(search, jobs, given).to_string(index=False))
