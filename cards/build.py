"""Releases the sets of about.toml, and renders their cards.

    thiefbench campaign cards/NAME.toml --registry WORK    # unless it is random-sample
    python cards/build.py NAME --work WORK

Without --work, it only rewords bundled sets and renders their cards. A set that is too large to
bundle is released in WORK. Without a NAME, it takes every bundled set.
"""

import argparse
import runpy
import sys
import tomllib
from dataclasses import asdict, replace
from itertools import islice, repeat
from pathlib import Path
from random import Random
from statistics import median

import checks
import sources

import thiefbench
from thiefbench._api.inputs.selection import open_registry, view_of
from thiefbench_generator.instances.benchmark import pack
from thiefbench_registry.cards import making, measured
from thiefbench_registry.cards.card import render_card
from thiefbench_registry.cards.section import LIMITS, Section
from thiefbench_registry.model import layout
from thiefbench_registry.model.document import now
from thiefbench_registry.releases import freeze
from thiefbench_registry.solutions import best_held, improves, scored
from thiefbench_registry.storage import locations

HERE = Path(__file__).parent
CLONE = Path(__file__).resolve().parents[1]
ABOUT = tomllib.loads((HERE / "about.toml").read_text(encoding="utf-8"))
SELECTOR = CLONE / "examples" / "selector.py"
CONTRIBUTOR = "The ThiefBench developers"
BEST_BUDGET = 500_000_000  # Of the run of TB that each instance gets.
SELECTOR_RECORDS = 2_000  # It holds them all in memory, and trains thirty forests.
BATCH = 200  # The records and instances that are in memory together.


def use_clone():
    """The data to change are the clone's, wherever ThiefBench is installed."""
    locations.BUNDLED = CLONE / "registry" / "thiefbench_registry" / "bundled"
    pack.FILE = CLONE / "generator/thiefbench_generator/instances/benchmark" / pack.FILE.name


def gather(plan, settings, about, work):
    """The ids of a set's records, and the sections that say how they were made."""
    if "generate" in settings:
        ids, sections = set(sources.random_records(settings, work)), []
    else:
        cells, ids = sources.campaign_records(plan, settings, work)
        sections = list(making.campaign(f"cards/{plan.name}", settings, list(map(asdict, cells))))
    if "filled_from" in about:
        carried = sources.carried_records(about["filled_from"], ids, work)
        sections.insert(0, making.carried(about["filled_from"], len(carried)))
        ids |= carried
    return ids, sections


def measure(done, function, view, *more, instances=None):
    """Each record and instance, with what `function` finds on them."""
    tasks = zip(view.records(), instances or view.instances(), *map(repeat, more), strict=False)
    while batch := list(islice(tasks, BATCH)):
        for (record, instance, *_), value in zip(batch, done.map(function, batch), strict=True):
            yield record, instance, value


def found(done, function, view, *more, instances=None):
    return [value for *_, value in measure(done, function, view, *more, instances=instances)]


def sample(view, count):
    """Drawn before anything is measured, and in such a way that a smaller one is part of it."""
    positions = list(view.sort("id").positions)
    Random(checks.NEW_SEED).shuffle(positions)
    return view if count >= len(view) else replace(view, positions=positions[:count])


def offer_best_runs(view, done, store, solver):
    """Keeps one long run on each instance if it is the best. Tells whether no other beats it."""
    for _, instance, (tour, items, scale) in measure(done, checks.best_run, view, solver):
        offered = scored(instance, thiefbench.Solution(tour, items), solver, CONTRIBUTOR)
        held = best_held(instance, store.solution_files(instance.id))
        if improves(offered, held):
            store.keep_solution(instance, offered)
        yield held is None or held - offered.objective <= 1e-9 * scale


def gaps_by_the_clock(view, done, seconds):
    """On each instance, how far one run of each other solver stays behind the recorded leader."""
    [leader], others = thiefbench.Ranking.parse(view.values("target_ranking")[0]).places
    gaps = {record_id: {} for record_id in view.keys}
    for name in others:
        for record, _, objective in measure(done, checks.timed, view, name, seconds):
            rung = record.longer[-1]
            gaps[record.record_id][name] = (median(rung.results[leader]) - objective) / rung.scale
    return view, list(gaps.values())


def checked(view, settings, about, done):
    """The sections on how the solvers do, and on whether that recurs."""
    if "selector" in about:
        test, part = about["selector"].get("test"), sample(view, SELECTOR_RECORDS)
        sets = (
            thiefbench.Selection.of(part),
            test and thiefbench.load(test, registry=locations.BUNDLED),
        )
        results = runpy.run_path(str(SELECTOR))["baseline"](*sets)
        yield measured.selector(part, results.itertuples(index=False), test)
    yield from making.kinds(view)
    again = {"instances": len(view), "runs": 30} | about.get("assessed_again", {})
    rankings = map(view.values, ("achieved_ranking", "target_ranking", "target_met"))
    untied = view.keep(not each.has_tie for each in map(checks.reached, *rankings))
    part = sample(untied, again["instances"])
    verdicts = found(done, checks.assessed, part, again["runs"])
    yield measured.recurrence(part, verdicts, again["runs"], is_sample=len(part) < len(untied))
    if "lasting" not in settings:
        return
    yield measured.causes(found(done, checks.explained, view))
    if part := view.keep(view.values("like")):
        published = map(thiefbench.read_instance, part.values("like"))
        verdicts = found(done, checks.assessed, part, checks.TWIN_RUNS, instances=published)
        yield measured.twins(part, verdicts, checks.TWIN_RUNS)
    if times := about.get("by_the_clock"):
        gaps = {s: gaps_by_the_clock(sample(view, count), done, s) for s, count in times}
        yield measured.by_the_clock(gaps)


def release(key, label, work, home):
    about, plan = ABOUT[key], HERE / f"{key}.toml"
    settings = tomllib.loads(text := plan.read_text(encoding="utf-8"))
    ids, origin = gather(plan, settings, about, work)
    every = view_of(None, work)
    view = sources.among(every, "record_id", ids).sort("target_ranking,items,job,seed")
    view = replace(view, selected=view.positions)
    done, budget = checks.Checks(work), about.get("best_budget", BEST_BUDGET)
    unbeaten = offer_best_runs(view, done, locations.open_store(work), f"TB(budget={budget})")
    sections = [measured.best_runs(budget, list(unbeaten)), *checked(view, settings, about, done)]
    sections += [*origin, Section.of(LIMITS, about["limits"])]
    notes = {"sections": [each.to_dict() for each in sections], "plan": text}
    texts = {"licence": "CC-BY-4.0", "description": about["description"], "citation": None}
    # A cell whose success was too thin, or did not last, still counts among the attempts.
    pairs = zip(every.values("campaign"), every.keys, strict=True)
    tried = every.keep(campaign == key or name in ids for campaign, name in pairs)
    target = locations.open_store(home), open_registry(home)
    freeze(view, *target, label, notes=notes, tried=tried, **texts)
    print(f"Released {label} with {len(view)} instances")


def reword(about, home):
    """A version with a new description and new limits. It shares the earlier one's index."""
    old, label = thiefbench.load(about["rewords"], registry=home).manifest, about["release"]
    limits = Section.of(LIMITS, about["limits"]).to_dict()
    own = [limits if each["title"] == LIMITS else each for each in old.notes["sections"]]
    changes = {
        "version": label.split("@")[1],
        "description": about["description"],
        "citation": old.citation.replace(old.label, label),
        "created": now(),
        "notes": old.notes | {"sections": own},
    }
    new, store = old.model_copy(update=changes).sealed(), locations.open_store(home)
    with store.cataloguing():
        text = f"{new.model_dump_json(indent=2)}\n"
        store.write(layout.manifest_file(new.name, new.version), text.encode())
    print(f"Released {label} with the records of {old.label}")


def build(key, work):
    label = ABOUT[key]["release"]
    home = locations.BUNDLED if ABOUT[key].get("bundled", True) else work
    if home is None:
        raise thiefbench.InputError("it is not bundled, so name its registry with --work")
    if all(each.label != label for each in thiefbench.sets(registry=home)):
        if "rewords" in ABOUT[key]:
            reword(ABOUT[key], home)
        elif work and (HERE / f"{key}.toml").exists():
            release(key, label, work, home)
    card = render_card(view_of(label, home))
    (HERE / f"{key}.md").write_text(card, encoding="utf-8", newline="\n")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument("--work", help="the registry that the campaign wrote to")
    options = parser.parse_args()
    if unknown := set(options.names) - set(ABOUT):
        parser.error(f"about.toml has no words for {min(unknown)}")
    failures = []
    for key in options.names or [key for key in ABOUT if ABOUT[key].get("bundled", True)]:
        try:
            build(key, options.work)
        except thiefbench.ThiefBenchError as error:
            failures.append(f"{key}: {error}")
    sys.exit("\n".join(failures) or None)


if __name__ == "__main__":
    use_clone()
    main()
