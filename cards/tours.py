"""Gives the instances of one map better solutions, by letting them share their best tours.

    python cards/tours.py ttp-2014 --where "cities <= 1000" --rounds 2 --work WORK
    python cards/tours.py ttp-2014 --where "cities <= 1000 and capacity_class <= 4" --cold \\
        --budget 4e6 --work WORK

A round goes through a map's capacity classes, up and down in turn, and gives each instance a long
run of TB from the tour of the class before. The first of such a row starts from its own. Then each
instance gets short runs from the other tours that suit it best, until few gain.
Only instances that have a solution take part.

Runs from shared tours seldom find a new order for the regions of a map, which matters most at low
capacities. So give those further rounds with --cold.
Improvements are kept in the registry WORK, and folded in at the end as by solutions.py.
Stop it at any time: the same command goes on where it was.
"""

import argparse
import os
from collections import defaultdict
from functools import cache, partial
from multiprocessing import Pool
from pathlib import Path
from random import Random

import build
import numpy as np
import solutions

from thiefbench._api.inputs.selection import view_of
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_experiments.runs.log import RunLog
from thiefbench_registry.solutions import keep_if_better, scored
from thiefbench_registry.storage.locations import bundled_store, open_store
from thiefbench_registry.storage.source import best_file

FOUND_BY = "TB on shared tours"
SHORT_WORK = 10_000  # For each city.
TRIED_TOURS = 2  # By each instance in each pass.
LEAST_GAIN = 1e-4  # Of profit plus rent: what is worth another pass.


@cache
def tb(work, exact=True):
    return BuiltinSolver("TB", f"TB(budget={work})" + "+exact(states=256)" * exact)


class Member:
    """An instance, with its best solution so far."""

    def __init__(self, instance, best):
        self.instance, self.is_improved, self.forecasts = instance, False, {}
        self.solution, self.objective = best.solution, best.objective

    @property
    def key(self):
        return self.solution.tour.tobytes()

    def run(self, work, seed, tour):
        """Returns the gain, as a share of profit plus rent."""
        [found] = tb(work).run(self.instance, [seed], tour)
        if found.objective <= self.objective:
            return 0
        gain = (found.objective - self.objective) / (found.profit + found.rent)
        self.solution, self.objective, self.is_improved = found.solution, found.objective, True
        return gain

    def try_tours(self, tours, seed):
        """Of those that it has not tried, the ones that do best with a quick plan."""
        for key in tours.keys() - self.forecasts.keys():
            [packed] = tb(1, exact=False).run(self.instance, [seed], tours[key])
            self.forecasts[key] = packed.objective
        self.forecasts[self.key] = None
        untried = [key for key in tours if self.forecasts[key] is not None]
        gain = 0
        for key in sorted(untried, key=self.forecasts.get, reverse=True)[:TRIED_TOURS]:
            self.forecasts[key] = None
            gain += self.run(SHORT_WORK * self.instance.cities, seed, tours[key])
        return gain


def share(members, random):
    waiting = len(members) > 1
    while waiting:
        gains = []
        for member in random.sample(members, len(members)):
            tours = {each.key: each.solution.tour for each in members}
            gains.append(member.try_tours(tours, random.getrandbits(32)))
        waiting = sum(gain > LEAST_GAIN for gain in gains) > len(members) / 10


def play(given, task):
    """One round on one map. Returns its name and the gains, in per cent of profit plus rent."""
    name, number, ids = task
    bundled, store, members, before = bundled_store(), open_store(given.work), [], []
    for id in ids:
        instance = bundled.instance(bundled.instance_file(id), id)
        before.append(best_file([*store.solution_files(id), *bundled.solution_files(id)]).read())
        members.append(Member(instance, before[-1]))
    random, sweep = Random(name), members[:: -1 if number % 2 else 1]
    for last, member in zip([None, *sweep], sweep, strict=False):
        is_alike = last and np.array_equal(last.instance.profits, member.instance.profits)
        tour = None if given.cold else (last if is_alike else member).solution.tour
        member.run(given.budget * member.instance.cities, random.getrandbits(32), tour)
    share(members, random)
    for member in members:
        if member.is_improved:
            best = scored(member.instance, member.solution, FOUND_BY, solutions.CONTRIBUTOR)
            keep_if_better(store, member.instance, best)
    pairs = zip(members, before, strict=True)
    return name, [100 * (new.objective - old.objective) / old.scale for new, old in pairs]


def run(given):
    view = view_of(given.set, bundled_store().folder).filter(where=given.where)
    view = (
        view.filter(where="best_known != null")
        .first_of_each_instance()
        .sort("-cities,knapsack_type,items,capacity")
    )
    view.require_rows("solve")
    maps = defaultdict(list)
    for map_id, id in zip(view.values("map_id"), view.values("id"), strict=True):
        maps[map_id].append(id)
    log = RunLog(open_store(given.work).folder / "rounds.log", is_optional=False)
    settings = f"{tb(1).info.version} {given.budget}" + " cold" * given.cold
    with Pool(given.jobs, build.use_clone) as pool:
        for number in range(given.rounds):
            tasks = [
                (f"{key} {len(ids)} {number} {settings}", number, ids) for key, ids in maps.items()
            ]
            tasks_left = [task for task in tasks if task[0] not in log.notes]
            for name, gains in pool.imap_unordered(partial(play, given), tasks_left):
                log.settled(name, gains)
            gains = [gain for name, *_ in tasks for gain in log.notes[name]]
            print(
                f"Round {number + 1}: {sum(gains) / len(gains):.4f} % gained on average, "
                f"and over 0.05 % on {sum(gain > 0.05 for gain in gains):,} of {len(gains):,}",
                flush=True,
            )


def parse(arguments):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add, positive = parser.add_argument, solutions.positive
    add("set")
    add("--where", help="a condition, as for `thiefbench search`")
    add("--rounds", type=positive, default=2)
    add("--budget", type=positive, default=1_120_000, help="the work of a long run, for each city")
    add("--cold", action="store_true", help="start every long run from no tour")
    add("--jobs", type=positive, default=os.cpu_count(), help="maps at a time")
    add("--work", type=Path, required=True, help="a scratch registry")
    return parser.parse_args(arguments)


def main(arguments=None):
    given = parse(arguments)
    with solutions.ending_in_a_message():
        run(given)
        solutions.fold_and_render(given.work)


if __name__ == "__main__":
    build.use_clone()
    main()
