"""Makes and releases the set scalable, from its plan in scalable.toml.

    python cards/scalable.py WORK [--until search|assess|measure]

It evolves the distributions, assesses their draws, and makes the further runs for the card.
All of that is kept in the registry WORK, so the same command goes on where it was stopped.
"""

import argparse
import runpy
import tomllib
from functools import partial
from multiprocessing import Pool
from pathlib import Path
from statistics import median

import build
import checks

import thiefbench
from thiefbench._api.inputs.selection import view_of
from thiefbench_experiments.assessment.evidence import Share, run_series
from thiefbench_experiments.portfolio import Portfolio
from thiefbench_experiments.runs.seeds import derive_seed
from thiefbench_experiments.runs.table import RunTable
from thiefbench_generator.distributions.drawing import draw
from thiefbench_registry.cards.section import HARDNESS, Section
from thiefbench_registry.storage import locations

TEXT = Path(__file__).with_suffix(".toml").read_text(encoding="utf-8")
PLAN = tomllib.loads(TEXT)
CREDIT = {key: PLAN[key] for key in ("contributor", "licence")}
STEPS = ["search", "assess", "measure", "release"]


def target_of(name):
    return thiefbench.Ranking.parse(PLAN["distributions"][name]["ranking"])


def distribution_split(name):
    return "test" if PLAN["distributions"][name].get("held_out") else "train"


def solvers_at(cities, names):
    return [f"{name}(budget={PLAN['work_per_city'] * cities})" for name in names]


def seed_of(purpose, distribution, cities, number):
    """Nobody has a say in it."""
    return derive_seed(0, purpose, distribution.id, cities, number)


def search(work, name):
    options = dict(PLAN["distributions"][name])
    cities = options.pop("cities", PLAN["search_cities"])
    options.pop("held_out", None)
    common = {"solvers": solvers_at(cities, target_of(name).solvers), "cities": cities, "jobs": 1}
    common |= CREDIT | {"registry": work}
    if options.pop("control", False):
        plain = thiefbench.Distribution(name=name, items_per_city=options["items_per_city"])
        return thiefbench.add_distribution(plain, ranking=options["ranking"], **common)
    if "start" in options:
        options["start"] = thiefbench.Distribution(**PLAN["starts"][options["start"]])
    seed = derive_seed(PLAN["seed"], name)
    return thiefbench.evolve_distribution(name=name, seed=seed, **options, **common).record


def assess(work, task):
    """Returns the draw's id."""
    name, cities, number = task
    distribution = thiefbench.read_distribution(name, registry=work)
    instance = draw(distribution, cities, seed_of("assessed", distribution, cities, number))
    options = {"ranking": target_of(name), "solvers": solvers_at(cities, PLAN["solvers"])}
    thiefbench.add(instance, registry=work, **options, **CREDIT)
    return instance.id


def unseen_margins(work, name):
    distribution, target = thiefbench.read_distribution(name, registry=work), target_of(name)
    cities, count = PLAN["unseen"]["cities"], PLAN["unseen"]["draws"]
    seeds = [seed_of("unseen", distribution, cities, number) for number in range(count)]
    solvers = Portfolio.of(solvers_at(cities, target.solvers)).solvers
    series = run_series(
        partial(draw, distribution, cities), seeds, solvers, RunTable(tolerant=True)
    )
    return series.margins(target)


def long_run(work, task):
    """On the first assessed draw of its size."""
    name, solver = task
    distribution = thiefbench.read_distribution(name, registry=work)
    cities, seconds = PLAN["long_runs"]["cities"], PLAN["long_runs"]["seconds"]
    instance = draw(distribution, cities, seed_of("assessed", distribution, cities, 0))
    [run] = thiefbench.solve(instance, solver, seconds=seconds, seed=checks.NEW_SEED)
    tour, items = run.solution.tour.tolist(), run.solution.items.tolist()
    return {"id": instance.id, "objective": run.objective, "tour": tour, "items": items}


def is_evolved(name):
    return not PLAN["distributions"][name].get("control")


def draws_section(view):
    sizes = [size["cities"] for size in PLAN["sizes"]]
    frame = thiefbench.Selection.of(view).to_pandas("distribution_name,cities,target_met,success")
    counts = {
        key: f"{own['target_met'].sum()} ({own['success'].sum()}) of {len(own)}"
        for key, own in frame.groupby(["distribution_name", "cities"])
    }
    rows = [
        (name, distribution_split(name), *(counts[name, size] for size in sizes))
        for name in PLAN["distributions"]
    ]
    text = (
        "The table counts the draws on which the medians of 30 runs meet the distribution's "
        "target. In brackets are the successes, on which that is also confirmed."
    )
    header = ("Distribution", "Its split", *(f"{size:,} cities" for size in sizes))
    return Section.of("The assessed draws", text, header, *rows)


def unseen_section(margins):
    evolved = [each for name, own in margins.items() if is_evolved(name) for each in own]
    rows = [
        (name, ranking, f"{share.held} of {share.draws}", f"{share.median_margin:z.2%}")
        for name, ranking, share in [
            *((name, str(target_of(name)), Share.of(own)) for name, own in margins.items()),
            ("All evolved ones", "", Share.of(evolved)),
        ]
    ]
    text = (
        f"After the distributions were chosen, each gave {PLAN['unseen']['draws']} new draws of "
        f"{PLAN['unseen']['cities']:,} cities, a size at which the set has no instance. Each "
        "solver of the target ran once on each, with the set's work for each city."
    )
    header = ("Distribution", "Target", "Holds on", "Median margin")
    return Section.of("At a size that the set lacks", text, header, *rows)


def long_section(runs, view):
    rows = []
    for (name, solver), run in runs.items():
        [record] = view.filter(where=f"id == '{run['id']}'")
        own = [each["objective"] for (other, _), each in runs.items() if other == name]
        medians = {key: median(record.results[key]) for key in target_of(name).solvers}
        before = (max(medians.values()) - medians[solver]) / record.scale
        after = (max(own) - run["objective"]) / record.scale
        rows.append((name, run["id"], solver, f"{before:.2%}", f"{after:.2%}"))
    cities, seconds = PLAN["long_runs"]["cities"], PLAN["long_runs"]["seconds"]
    text = (
        f"On the first draw of {cities:,} cities of these distributions, each solver of the target "
        f"had one run of {seconds} CPU-seconds. The table says how far each lies behind the best "
        "of them, as a share of profit plus rent."
    )
    header = ("Distribution", "Instance", "Solver", "In the record", f"After {seconds} s")
    return Section.of("With the papers' time", text, header, *rows)


def best_section(view, work, long_runs):
    store, done = locations.open_store(work), checks.Checks(work)
    for (_, solver), run in long_runs.items():
        solution = thiefbench.Solution(run["tour"], run["items"])
        credit = {"solver": solver, "contributor": PLAN["contributor"]}
        thiefbench.submit(run["id"], solution, registry=work, **credit)
    unbeaten = 0
    for size in PLAN["sizes"]:
        part = view.filter(where=f"cities == {size['cities']}")
        budget = PLAN["best_work_per_city"] * size["cities"]
        unbeaten += sum(build.offer_best_runs(part, done, store, budget))
    text = (
        f"Each instance had one further run of TB, with a work of {PLAN['best_work_per_city']:,} "
        f"for each city. That run gave or equals the best known solution of {unbeaten} of the "
        f"{len(view)} instances. None is a proven optimum."
    )
    return Section.of(HARDNESS, text)


def selector_section(view):
    results = runpy.run_path(str(build.SELECTOR))["on_splits"](thiefbench.Selection.of(view))
    rows = [
        (name, scored, best, f"{its:.2%}", f"{own:.2%}", f"{closed:.0%}")
        for name, scored, best, its, own, closed in results.itertuples(index=False)
    ]
    text = (
        "python examples/selector.py scalable trains scikit-learn's random forest, with default "
        "settings, to choose among CoCoP, CS2SA and MMAS. A solver's loss on an instance is the "
        "best of their three medians less its own, as a share of profit plus rent. The single best "
        "solver has the least mean loss on the test instances. The last column is the part of that "
        "loss which the selector avoids: 100% is a perfect choice, and below 0 it does harm."
    )
    header = ("Selector", "Tested on", "Single best", "Its loss", "Selector's loss", "Closed")
    return Section.of("A baseline for selectors", text, header, *rows)


def make(work, until):
    names = list(PLAN["distributions"])
    held = {each.name for each in thiefbench.distributions(registry=work)} if work.exists() else ()
    locations.open_store(work)
    with Pool(initializer=build.use_clone) as pool:
        for record in pool.imap_unordered(
            partial(search, work), [n for n in names if n not in held]
        ):
            print(record.name, "is confirmed" if record.confirmed else "is missed", flush=True)
    if until == "search":
        return
    splits = {
        (name, size["cities"], number): {
            "split": "test" if number >= size["draws"] - size["test"] else "train",
            "distribution_split": distribution_split(name),
        }
        for name in names
        for size in PLAN["sizes"]
        for number in range(size["draws"])
    }
    ids = build.each_once(assess, list(splits), work)
    if until == "assess":
        return
    margins = build.each_once(unseen_margins, names, work)
    long = [(n, s) for n in PLAN["long_runs"]["distributions"] for s in target_of(n).solvers]
    long_runs = build.each_once(long_run, long, work)
    stated = {ids[task]: columns for task, columns in splits.items()}
    view = build.in_order([view_of(None, work)], stated)
    sections = [draws_section(view), unseen_section(margins), long_section(long_runs, view)]
    sections += [best_section(view, work, long_runs), selector_section(view)]
    if until == "release":
        build.release_view("scalable", view, work, sections, TEXT)
        build.build("scalable", None)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("work", type=Path, metavar="WORK")
    parser.add_argument("--until", choices=STEPS, default=STEPS[-1])
    given = parser.parse_args()
    build.use_clone()
    make(given.work, given.until)
