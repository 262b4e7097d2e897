"""Makes and releases the set optima, from its plan in optima.toml.

    python cards/optima.py WORK

It proves the draws, evolves the counterexamples, and runs every built-in solver on some of both.
All of that is kept in the registry WORK, so the same command goes on where it was stopped.
"""

import argparse
import tomllib
from collections import Counter
from functools import cache
from pathlib import Path
from random import Random
from statistics import fmean, median

import build

import thiefbench
from thiefbench._api.inputs.distributions import view_of_draws
from thiefbench._api.inputs.selection import view_of
from thiefbench_csolvers.solvers.builtin import NAMED, BuiltinSolver
from thiefbench_experiments.assessment.assess import assess
from thiefbench_experiments.assessment.verdict import ROUNDING
from thiefbench_experiments.portfolio import Portfolio
from thiefbench_experiments.runs.seeds import derive_seed
from thiefbench_generator.distributions.drawing import draw
from thiefbench_generator.features import FEATURES_VERSION
from thiefbench_registry.cards.section import Section
from thiefbench_registry.model.best_known import BestKnown, Origin
from thiefbench_registry.recording.publishing import publish
from thiefbench_registry.recording.records import findings_of, make_record
from thiefbench_registry.solutions import scored, with_proof
from thiefbench_registry.storage import locations
from thiefbench_registry.storage.packing import keep_packed

TEXT = Path(__file__).with_suffix(".toml").read_text(encoding="utf-8")
PLAN = tomllib.loads(TEXT)
COUNTER = PLAN["counterexamples"]
CREDIT = {key: PLAN[key] for key in ("contributor", "licence")}
SPLITS = [name for name, size in PLAN["splits"].items() for _ in range(size)]
HEURISTICS = [name for name in NAMED if name != "OPT"]


@cache
def draws_of(number):
    """The distribution, size and seed of each of one distribution's draws, and of some spares."""
    random = Random(derive_seed(PLAN["seed"], number))
    earlier, distribution = [draws_of(each)[0][0] for each in range(number)], None
    while distribution is None or distribution in earlier:
        chosen = (random.choice(options) for options in PLAN["choices"].values())
        numbers = {key: value for each in chosen for key, value in each.items()}
        distribution = thiefbench.Distribution(name=f"optima-{number:02}", **numbers)
    # Not small numbers, which a user's own loop over seeds would meet, test draws and all.
    count = len(SPLITS) + PLAN["spares"]
    seeds = (derive_seed(PLAN["seed"], "optima", number, each) for each in range(count))
    return [(distribution, random.randint(*PLAN["cities"]), seed) for seed in seeds]


def is_trivial(instance):
    """No item fits, so the rent is 0 and every tour is optimal."""
    return instance.weights.min() > instance.capacity


def prove(_, number):
    solver, found = BuiltinSolver("OPT", "OPT"), []
    for each in draws_of(number):
        instance, info = draw(*each), solver.info
        if is_trivial(instance) or not (run := solver.run(instance, [0])[0]).optimal:
            continue
        origin = Origin(definition=info.definition, version=info.version, seed=0, work=run.work)
        best = scored(instance, run.solution, "OPT", PLAN["contributor"], origin)
        found.append(with_proof(best, run, info).to_dict())
        if len(found) == len(SPLITS):
            return found
    raise RuntimeError(f"OPT proves too few draws of distribution {number}")


def kept_and_replaced(proofs):
    """The draws that are in the set, and those that a spare has replaced."""
    kept, replaced = [], []
    for number, own in proofs.items():
        ids = {each["id"] for each in own}
        for each in draws_of(number):
            if ids:
                id = draw(*each).id
                (kept if id in ids else replaced).append(each)
                ids.discard(id)
    return kept, replaced


def least_gap(record, optimum_scale):
    """Of the heuristics' longest runs. Profit plus rent is theirs or the optimum's, the larger."""
    rung = record.longer[-1]
    best = max(max(own) for name, own in rung.results.items() if name != "OPT")
    return (rung.results["OPT"][0] - best) / max(rung.scale, optimum_scale)


def counterexample(work, number):
    """Searches until every long run misses by enough. Returns the id and the searches made."""
    cities = COUNTER["cities"][number % len(COUNTER["cities"])]
    options = {key: COUNTER[key] for key in ("ranking", "margin", "budget")} | CREDIT
    options |= {"cities": cities, "space": "ordinary", "jobs": 1, "registry": work / "searches"}
    portfolio = Portfolio.for_ranking(None, COUNTER["ranking"])
    target = portfolio.ranking(COUNTER["ranking"])
    for attempt in range(1, 100):
        found = thiefbench.evolve(seed=derive_seed(PLAN["seed"], number, attempt), **options)
        for lasting in (10, COUNTER["lasting"]):  # The first spares most runs of a failure.
            runs = assess(found.instance, portfolio, target, lasting=lasting, until_missed=True)
            origin = found.record.features, FEATURES_VERSION
            record = make_record(
                found.instance, findings_of(runs), *origin, **dict(found.record.provenance)
            )
            gap = record.longer and least_gap(record, runs.best.profit + runs.best.rent)
            if record.lasts != lasting or gap < COUNTER["least_gap"]:
                break
        else:
            publish(found.instance, record, locations.open_store(work), runs.best)
            return record.id, attempt
    raise RuntimeError(f"no counterexample of {cities} cities was found")


def gaps_of(instance, optimum):
    """Of one run of each heuristic at its default budget."""
    runs = (BuiltinSolver(name, name).run(instance, [1])[0] for name in HEURISTICS)
    return [(optimum.objective - run.objective) / optimum.scale for run in runs]


def solvers_section(groups):
    columns = []
    for pairs in groups:
        by_solver = list(zip(*(gaps_of(*pair) for pair in pairs), strict=True))
        assert min(map(min, by_solver)) >= -ROUNDING, "a heuristic has refuted a proof"
        columns.append([f"{fmean(gap <= ROUNDING for gap in own):.1%}" for own in by_solver])
        columns.append([f"{fmean(own):z.2%}" for own in by_solver])
    text = (
        f"Each built-in solver had one run at its default budget, on the {len(groups[0]):,} "
        f"instances of the test split and on the {len(groups[1])} counterexamples. A gap is the "
        "distance to the optimum, as a share of its profit plus rent. ThiefBench's docs/solvers.md "
        "describes the solvers."
    )
    header = ["Solver", "Test: optimum found", "Test: mean gap"]
    header += ["Counterexamples: optimum found", "Counterexamples: mean gap"]
    rows = zip(HEURISTICS, *columns, strict=True)
    return Section.of("How often the built-in solvers find the optimum", text, header, *rows)


def making_section(entries, searches, replaced):
    records = [entry.record() for entry in entries]
    gaps = list(map(least_gap, records, (entry.best_known().scale for entry in entries)))
    sizes = ", ".join(f"{name} {size}" for name, size in PLAN["splits"].items())
    hard = [each for each in replaced if not is_trivial(draw(*each))]
    names = "; ".join(f"{d.name} with {n} cities and seed {seed}" for d, n, seed in hard)
    unproven = (
        f"A further draw replaced any in which no item fits (draws: {len(replaced) - len(hard)}), "
        f"and any that OPT did not prove within its default limits ({names or 'none'})."
    )
    text = (
        f"The plan cards/optima.toml has {PLAN['distributions']} distributions, whose map, items, "
        "placement, capacity and rent were chosen at random. Each gave these draws, at sizes that "
        f"were drawn uniformly: {sizes}. {unproven}\n\n"
        f"The {len(records)} counterexamples took {searches} searches. One was kept if every run "
        f"of the three solvers at {COUNTER['lasting']:,} times their default budget stayed "
        f"{COUNTER['least_gap']:.0%} of profit plus rent short of the optimum, whether that sum "
        "is the optimum's, as in a gap, or the runs', as in a margin. By the stricter of the two, "
        f"the best run is {median(gaps):.1%} short in the median, and {min(gaps):.1%} at least."
    )
    rows = sorted(Counter(record.cities for record in records).items())
    return Section.of("How it was made", text, ("Cities", "Counterexamples"), *rows)


def make(work):
    numbers = range(PLAN["distributions"])
    proofs = build.each_once(prove, numbers, work)
    optima = [BestKnown.checked("a proof", **each) for own in proofs.values() for each in own]
    found = build.each_once(counterexample, range(COUNTER["instances"]), work).values()
    draws, replaced = kept_and_replaced(proofs)
    splits = SPLITS * len(numbers)
    stated = {best.id: {"split": split} for best, split in zip(optima, splits, strict=True)}
    stated |= {id: {"split": "counterexamples"} for id, _ in found}
    own = view_of(None, work)
    view = build.in_order([view_of_draws(draws, own.index.stores, **CREDIT), own], stated)
    test = [
        (draw(*d), best) for d, best, s in zip(draws, optima, splits, strict=True) if s == "test"
    ]
    counter = [(entry.instance(), entry.best_known()) for entry in view.recorded.entries()]
    sections = [solvers_section([test, counter])]
    searches = sum(count for _, count in found)
    sections += [making_section(list(view.recorded.entries()), searches, replaced)]
    build.release_view("optima", view, work, sections, TEXT)
    keep_packed(locations.bundled_store(), optima)  # Pinned, each would have a file of its own.
    build.build("optima", None)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("work", type=Path, metavar="WORK")
    build.use_clone()
    make(parser.parse_args().work)
