"""How often the search delivers a constructed instance, at 200 cities and the default budget.

python benchmarks/search.py REGISTRY [--jobs N]

It runs search.toml into that folder, and resumes from what is there.
"""

import argparse
from pathlib import Path

import pandas as pd

import thiefbench

PLAN = Path(__file__).with_name("search.toml")
CHAINED = [f"{name}={name}(kicks=100)" for name in ("S2", "S4", "C2")]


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


if __name__ == "__main__":
    main()
