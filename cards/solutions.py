"""Gives the bundled sets better solutions and bounds, in packs. No release changes.

    python cards/solutions.py run ttp-2014 --where "cities <= 1000" --budget 2e9 --work WORK
    python cards/solutions.py run ttp-2014 --where "cities == 51 and items == 50" \\
        --solver OPT --seconds 60 --work WORK
    python cards/solutions.py fold REGISTRY

`run` solves each instance once for each seed, keeps improvements in the registry WORK, and then
folds that in. Stop it at any time: the same command goes on where it was.
`fold` scores a registry's solutions, packs those that beat the bundled ones or bring a lower bound,
and renders the cards. It proves a bound again, unless `run` has just done so.
"""

import argparse
import os
import sys
from collections import defaultdict
from contextlib import contextmanager
from multiprocessing.pool import ThreadPool
from pathlib import Path

import build

import thiefbench
from thiefbench._api.curation.solutions import best_replayed
from thiefbench._api.inputs.selection import view_of
from thiefbench._cli.progress import progress_bar
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_experiments.assessment.verdict import tolerance
from thiefbench_experiments.portfolio import Portfolio
from thiefbench_experiments.runs.log import RunLog
from thiefbench_experiments.runs.table import make_runs
from thiefbench_registry.model.best_known import Origin
from thiefbench_registry.model.layout import MissingError
from thiefbench_registry.model.recipes import recipe_for
from thiefbench_registry.solutions import (
    best_held,
    bound_held,
    improves,
    require_proven,
    require_true,
    scored,
    tightens,
    with_proof,
)
from thiefbench_registry.storage.locations import bundled_store, open_sources, open_store
from thiefbench_registry.storage.packing import keep_packed
from thiefbench_registry.storage.source import best_file
from thiefbench_registry.storage.store import Store

CONTRIBUTOR = "The ThiefBench developers"


def solver_of(text, budget, seconds=None):
    solver, *others = Portfolio.of(text).solvers
    if others or not isinstance(solver, BuiltinSolver) or not solver.info.limit:
        raise thiefbench.InputError(f"{text} is not one built-in solver with a budget")
    return solver.with_seconds(seconds) if seconds else solver.with_work(budget)


def run(label, where, solver, seeds, work, jobs):
    """Returns how many runs it made."""
    bundled, store, info = bundled_store(), open_store(work), solver.info
    view = view_of(label, bundled.folder).filter(where=where).first_of_each_instance()
    view.require_rows("solve")

    def key(entry, seed):
        return f"{entry.id} {seed} {info.version} {info.definition}"

    def solve(task):
        entry, seed = task
        instance = entry.instance()
        [found] = make_runs(instance, solver, [seed])
        origin = Origin(
            definition=info.definition, version=info.version, seed=seed, work=found.work
        )
        offered = scored(instance, found.solution, info.name, CONTRIBUTOR, origin)
        return key(entry, seed), instance, with_proof(offered, found, info), found.seconds

    log = RunLog(store.folder / "runs.log")  # It also has the runs that improved nothing.
    done = log.notes
    with ThreadPool(jobs) as pool:
        entries = view.entries()
        tasks = [(each, seed) for seed in seeds for each in entries if key(each, seed) not in done]
        with progress_bar("runs") as show:
            for count, made in enumerate(pool.imap_unordered(solve, tasks), 1):
                name, instance, offered, seconds = made
                rivals = [*store.solution_files(instance.id), *bundled.solution_files(instance.id)]
                held, bound = best_held(instance, rivals), bound_held(rivals)
                if improves(offered, held) or tightens(offered, bound):
                    store.keep_solution(instance, offered)
                log.settled(name, seconds)
                show(count, len(tasks), instance.name)
    return len(tasks)


def is_better(offered, instance, bundled):
    """A first solution has to match the recorded runs, which release 1.0.0 kept no solutions of."""
    held = best_held(instance, bundled.solution_files(instance.id))
    if held is not None or recipe_for(instance.id):
        return improves(offered, held)
    recorded = best_replayed(instance, [bundled])
    return recorded is None or offered.objective >= recorded - tolerance(offered.scale)


def fold(location, is_proven=False):
    """Returns how many solutions it packed. A false one stops it before anything is written."""
    bundled, [source] = bundled_store(), open_sources(location)
    if not isinstance(source, Store):
        raise thiefbench.InputError(f"{location} is not a folder")
    offers, better = defaultdict(list), []
    for file in source.solution_files():
        offers[file.id].append(file)
    for id, files in offers.items():
        try:
            path = bundled.instance_file(id)
        except MissingError:  # It is an instance of no bundled set.
            continue
        instance, file = bundled.instance(path, id), best_file(files)
        try:
            offered = require_true(instance, file.read())
            is_tighter = tightens(offered, bound_held(bundled.solution_files(id)))
            if is_tighter and not is_proven:
                require_proven(instance, offered)
        except thiefbench.ThiefBenchError as error:
            raise thiefbench.InputError(f"{source.where(file.path)}: {error}") from None
        if is_tighter or is_better(offered, instance, bundled):
            better.append(offered)
    keep_packed(bundled, better)
    return len(better)


def render_cards():
    """The card of a set with records shows only the solutions that its release pins."""
    for each in thiefbench.sets(registry=bundled_store().folder):
        if not each.records and each.name in build.ABOUT:
            build.build(each.name, None)


def positive(text):
    number = float(text)
    if not (number >= 1 and number.is_integer()):
        raise argparse.ArgumentTypeError(f"expected a whole number from 1, not {text}")
    return int(number)


def parse(arguments):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    commands = parser.add_subparsers(dest="command", required=True)
    running = commands.add_parser("run")
    running.add_argument("set")
    running.add_argument("--where", help="a condition, as for `thiefbench search`")
    running.add_argument("--solver", default="TB", help="a built-in solver (default: TB)")
    limit = running.add_mutually_exclusive_group(required=True)
    limit.add_argument("--budget", type=positive, help="the work of one run")
    limit.add_argument("--seconds", type=float, help="its CPU time")
    running.add_argument("--seeds", type=positive, nargs="+", default=[1], metavar="SEED")
    running.add_argument("--jobs", type=positive, default=os.cpu_count(), help="runs at a time")
    running.add_argument("--work", type=Path, required=True, help="a scratch registry")
    commands.add_parser("fold").add_argument("work", metavar="REGISTRY")
    return parser.parse_args(arguments)


@contextmanager
def ending_in_a_message():
    try:
        yield
    except thiefbench.ThiefBenchError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("Stopped. The same command goes on from here.")


def fold_and_render(location, is_proven=False):
    print(f"Better solutions packed: {fold(location, is_proven):,}")
    render_cards()


def main(arguments=None):
    given = parse(arguments)
    with ending_in_a_message():
        if given.command == "run":
            solver = solver_of(given.solver, given.budget, given.seconds)
            made = run(given.set, given.where, solver, given.seeds, given.work, given.jobs)
            print(f"Runs made: {made:,}")
        fold_and_render(given.work, given.command == "run")


if __name__ == "__main__":
    build.use_clone()
    main()
