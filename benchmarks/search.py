"""How often the searches deliver their target, at 200 cities and the default budget.

python benchmarks/search.py REGISTRY [--jobs N]

It runs search.toml into that folder, and resumes from what is there.
"""

import argparse
import time
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import pandas as pd

import thiefbench
from thiefbench_csolvers.portfolio import Portfolio
from thiefbench_csolvers.solvers import native
from thiefbench_generator.evolution import search
from thiefbench_generator.task import Task

PLAN = Path(__file__).with_name("search.toml")
CHAINED = [f"{name}(kicks=100)" for name in ("S2", "S4", "C2")]


def success_table(records):
    frame = records.to_pandas().assign(success=lambda f: f.target_met & f.confirmed)
    groups = frame.groupby(["method", "target_ranking"])
    successes = frame[frame.success].groupby(["method", "target_ranking"])
    table = {
        "searches": groups.size(),
        "met": groups.target_met.sum(),
        "met and confirmed": groups.success.sum(),
        "CPU-s": groups.cpu_seconds.median().round(1),
        "effect": successes.effect.median().round(2),
        "margin %": (100 * successes.margin.median()).round(3),
    }
    return pd.DataFrame(table)


def recurrence(records):
    delivered = records.filter(where="method == 'robust' and target_met and confirmed")
    pairs = list(zip(delivered.instances(), delivered.records(), strict=True))
    for label, solvers in (("new seeds", None), ("new seeds and chained tours", CHAINED)):
        again = [
            thiefbench.rank(instance, solvers=solvers, ranking=record.target_ranking, seed=2)
            for instance, record in pairs
        ]
        same = [each.confirmed for each in again if each.target_met]
        print(f"On {label}, {len(same)} of {len(again)} recur, {sum(same)} of them confirmed.")


def python_share():
    """Of the CPU time of whole searches, that spent outside calls to the core."""
    inside = 0.0

    def timed(function):
        def call(*arguments):
            nonlocal inside
            start = time.thread_time()
            status = function(*arguments)
            inside += time.thread_time() - start
            return status

        return call

    core = SimpleNamespace(**{name: getattr(native.lib, name) for name in dir(native.lib)})
    core.tb_solve, core.tb_map_new = timed(core.tb_solve), timed(core.tb_map_new)
    portfolio = Portfolio.of(None)
    for items in (1, 3, 5, 10):
        inside, start = 0.0, time.thread_time()
        for seed, ranking in enumerate(("C2>S4>S2", "S4>C2>S2")):
            target = portfolio.ranking(ranking)
            with patch.object(native, "lib", core):
                search(Task(portfolio=portfolio, target=target, seed=seed, items_per_city=items))
        print(f"{items} per city: {1 - inside / (time.thread_time() - start):.0%} in Python")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("registry")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    summary = thiefbench.campaign(PLAN, registry=options.registry, jobs=options.jobs)
    ids = [found for cell in summary.cells for found in cell.ids]
    records = thiefbench.load(registry=options.registry).filter(where=f"id in {ids}")
    print(success_table(records).to_string())
    print(records.filter(where="method == 'robust'").to_pandas().family.value_counts().to_dict())
    recurrence(records)
    python_share()


if __name__ == "__main__":
    main()
