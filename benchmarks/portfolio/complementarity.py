"""Which solvers complement CoCo best when each run gets the same few milliseconds.

python benchmarks/portfolio/complementarity.py [--instances 240] [--solvers 'CoCo,…']

The instances are unsearched draws from the ordinary space, with 100, 150 or 200 cities and 1, 3, 5
or 10 items a city. A solver's *lead* over another is the difference of their mean objectives over
the spread of the pair's runs; a lead above 0.7 is *clear*. An order of solvers is as firm as the
least lead between neighbours in it, and its *reach* is that firmness on the best 2 % of the
instances. A portfolio is as good as the reach of its hardest order.
"""

import argparse
import time
from itertools import combinations, cycle, islice, pairwise, permutations, product

import numpy as np
import pandas as pd

from thiefbench_experiments.portfolio import Portfolio
from thiefbench_experiments.runs.table import make_runs
from thiefbench_generator.search.evolution import task_of
from thiefbench_generator.spaces.ordinary.space import OrdinarySpace

CANDIDATES = "CoCo,MMAS,CS2SA,TB,RI,R2"
RUNS = 8
CLEAR = 0.7
LEAST_SPREAD = 0.02  # Per cent. Without it, solvers that never vary would lead by infinity.


def instances(count):
    sizes = product((100, 150, 200), (1, 3, 5, 10))
    tasks = [task_of({"seed": n + k, "cities": n, "items_per_city": k}) for n, k in sizes]
    for space in islice(cycle(map(OrdinarySpace, tasks)), count):
        yield space.render(space.draw()).instance()


def measure(portfolio, count):
    """Objectives in per cent of profit plus rent, by instance, solver and run; and ms a run."""
    objectives, seconds = [], np.zeros(len(portfolio.solvers))
    for instance in instances(count):
        results = []
        for index, solver in enumerate(portfolio.solvers):
            start = time.thread_time()
            results.append(make_runs(instance, solver, range(RUNS)))
            seconds[index] += time.thread_time() - start
        scale = np.mean([run.profit + run.rent for run in results[0]])
        objectives.append([[100 * run.objective / scale for run in runs] for runs in results])
    return np.array(objectives), 1000 * seconds / (count * RUNS)


def report(names, objectives, milliseconds):
    means, variances = objectives.mean(axis=2), objectives.var(axis=2, ddof=1)
    spread = np.sqrt(variances[:, :, None] + variances[:, None, :] + LEAST_SPREAD**2)
    leads = (means[:, :, None] - means[:, None, :]) / spread
    table = pd.DataFrame(100 * (leads > CLEAR).mean(axis=0), names, names).round()
    table["ms"] = milliseconds
    table["spread %"] = np.median(np.sqrt(variances), axis=0)
    table["behind %"] = (means.max(axis=1, keepdims=True) - means).mean(axis=0)
    print("On how many per cent of the instances a row leads a column clearly:")
    print(table.round(2).to_string())

    def reach(order):
        firmness = np.min([leads[:, a, b] for a, b in pairwise(order)], axis=0)
        return np.sort(firmness)[-max(1, len(firmness) // 50) :].mean()

    for size in (3, 4):
        rows = []
        for others in combinations(range(1, len(names)), size - 1):
            members = [0, *others]
            wins = np.bincount(means[:, members].argmax(axis=1), minlength=size)
            reaches = [reach(order) for order in permutations(members)]
            shares = (100 * wins / len(means)).round().astype(int).tolist()
            rows.append(
                (",".join(names[k] for k in members), shares, min(reaches), np.median(reaches))
            )
        table = pd.DataFrame(rows, columns=["portfolio", "wins %", "least reach", "median reach"])
        print(
            table.sort_values("least reach", ascending=False)
            .head(12)
            .round(2)
            .to_string(index=False)
        )


if __name__ == "__main__":
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--instances", type=int, default=240)
    options.add_argument("--solvers", default=CANDIDATES, help="The first is in every portfolio.")
    given = options.parse_args()
    portfolio = Portfolio.of(given.solvers)
    report(portfolio.names, *measure(portfolio, given.instances))
