"""Made tests/data/registry-format-1, which every later ThiefBench must open.

Never run it over that folder again: a later format gets a fixture of its own.
Usage: python tests/registry/make_format_1.py NEW_FOLDER
"""

import sys
from pathlib import Path

import thiefbench
from thiefbench._api.publication import make_record, publish, summarize_search
from thiefbench_csolvers.portfolio import Portfolio
from thiefbench_generator.assessment.runs import assess
from thiefbench_generator.evolution import search
from thiefbench_generator.task import Task

INSTANCES = Path(__file__).parents[1] / "data" / "solvers" / "instances"


def unsteady(instance, seed):
    if seed % 5 == 0:
        raise RuntimeError("gave up")
    return thiefbench.Solution(range(instance.cities), [])


def searched():
    portfolio = Portfolio.of()
    target = portfolio.ranking("C2>S2")
    outcome = search(
        Task(method="paper", portfolio=portfolio, target=target, seed=1, cities=10, budget=300)
    )
    return outcome.instance, make_record(
        outcome.instance,
        assess(outcome.instance, portfolio, target, seed=1),
        thiefbench.features(outcome.instance),
        method="paper",
        parameters={"fitness": "pairwise", "budget": 300, "time_limit": None, "bounds": [0, 1e4]},
        seed=1,
        search=summarize_search(outcome),
        campaign="fixture",
        job="C2>S2/0",
    )


def make(folder):
    folder.mkdir()
    credit = {"contributor": "The ThiefBench developers", "licence": "MIT", "registry": folder}
    small, large = INSTANCES / "uniform-n12-i1-r2.ttp", INSTANCES / "uniform-n20-i5-r4.ttp"
    faulty, _ = thiefbench.add([large, small], **credit)
    thiefbench.release("fixture", "1.0.0", licence="MIT", registry=folder)
    thiefbench.withdraw(faulty.record_id, reason="To have a withdrawal", registry=folder)
    thiefbench.add(small, solvers=["S2", unsteady], ranking="S2>unsteady", **credit)
    publish(*searched(), folder)
    notes = {"attempts": 1}
    thiefbench.release("fixture", "1.1.0", licence="MIT", notes=notes, registry=folder)
    (folder / ".lock").unlink(missing_ok=True)


if __name__ == "__main__":
    make(Path(sys.argv[1]))
