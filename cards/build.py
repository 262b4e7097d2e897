"""Releases the sets of about.toml, and renders their cards.

    thiefbench campaign cards/NAME.toml --registry WORK    # unless it is random-sample
    python cards/build.py NAME --work WORK

A set that `revises` an earlier version keeps its records, and one that `renews` it assesses its
instances anew; neither needs a campaign. One that is too large to bundle is released in WORK.
Without --work, it only renders the cards, by default of every bundled set.
"""

import argparse
import runpy
import sys
import tomllib
from dataclasses import asdict, replace
from functools import partial
from itertools import islice, repeat
from multiprocessing import Pool
from pathlib import Path
from random import Random
from statistics import median

import checks
import sources

import thiefbench
from thiefbench._api.inputs.selection import open_registry, view_of
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_experiments.runs.log import RunLog
from thiefbench_generator.instances.benchmark import pack
from thiefbench_registry.cards import making, measured
from thiefbench_registry.cards.card import render_card
from thiefbench_registry.cards.section import LIMITS, Section, sections_of
from thiefbench_registry.model.best_known import Origin
from thiefbench_registry.query.gaps import best_recorded
from thiefbench_registry.query.given import GivenInstances
from thiefbench_registry.query.registry import Registry
from thiefbench_registry.query.view import View
from thiefbench_registry.releases import freeze
from thiefbench_registry.solutions import best_held, improves, scored
from thiefbench_registry.storage import locations
from thiefbench_registry.storage.index import Index

HERE = Path(__file__).parent
CLONE = Path(__file__).resolve().parents[1]
ABOUT = tomllib.loads((HERE / "about.toml").read_text(encoding="utf-8"))
SELECTOR = CLONE / "examples" / "selector.py"
CONTRIBUTOR = "The ThiefBench developers"
BEST_BUDGET = 1_000_000_000  # Of the run of TB that each instance gets.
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


def offer_best_runs(view, done, store, budget):
    """Keeps one long run of TB on each instance if it is the best. Tells if no other beats it."""
    solver = BuiltinSolver("TB", f"TB(budget={budget})").info
    runs = measure(done, checks.best_run, view, solver.definition, solver.version)
    for (record, instance, found), entry in zip(runs, view.entries(), strict=True):
        tour, items, scale, seed, work = found
        origin = Origin(definition=solver.definition, version=solver.version, seed=seed, work=work)
        offered = scored(instance, thiefbench.Solution(tour, items), "TB", CONTRIBUTOR, origin)
        files = [*store.solution_files(instance.id), *filter(None, [entry.solution_file])]
        held = best_held(instance, files)
        best = best_recorded(record) if held is None else held
        is_unbeaten = best - offered.objective <= 1e-9 * scale
        if is_unbeaten and improves(offered, held):
            store.keep_solution(instance, offered)
        yield is_unbeaten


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


def freeze_as(about, view, home, registry, notes, tried=None):
    texts = {"licence": "CC-BY-4.0", "description": about["description"], "citation": None}
    store = locations.open_store(home)
    freeze(view, store, registry, about["release"], notes=notes, tried=tried, **texts)


def notes_on(view, settings, about, work, origin):
    """Makes the runs behind a card. `origin` has the sections that say how the set was made."""
    done, budget = checks.Checks(work), about.get("best_budget", BEST_BUDGET)
    unbeaten = offer_best_runs(view, done, locations.open_store(work), budget)
    sections = [measured.best_runs(budget, list(unbeaten)), *checked(view, settings, about, done)]
    sections += [*origin, Section.of(LIMITS, about["limits"])]
    return {"sections": [each.to_dict() for each in sections]}


def in_release_order(every, ids):
    view = sources.among(every, "record_id", ids).sort("target_ranking,items,job,seed")
    return replace(view, selected=view.positions)


def release(key, label, work, home):
    about, plan = ABOUT[key], HERE / f"{key}.toml"
    settings = tomllib.loads(text := plan.read_text(encoding="utf-8"))
    ids, origin = gather(plan, settings, about, work)
    every = view_of(None, work)
    view = in_release_order(every, ids)
    notes = notes_on(view, settings, about, work, origin) | {"plan": text}
    # A cell whose success was too thin, or did not last, still counts among the attempts.
    pairs = zip(every.values("campaign"), every.keys, strict=True)
    tried = every.keep(campaign == key or name in ids for campaign, name in pairs)
    freeze_as(about, view, home, open_registry(home), notes, tried)
    print(f"Released {label} with {len(view)} instances")


def renew(key, work, home):
    """A version with the same instances, all assessed anew, whatever that shows."""
    about = ABOUT[key]
    old = view_of(about["renews"], home)
    ids = sources.renewed_records(old, work)
    view, earlier = in_release_order(view_of(None, work), ids), old.manifest.notes
    origin = making.renewed(old.manifest.label, sections_of(old.manifest))
    notes = notes_on(view, tomllib.loads(earlier["plan"]), about, work, origin)
    notes |= {"plan": earlier["plan"]}
    freeze_as(about, view, home, open_registry(home), notes, sources.with_attempts_of(old, view))
    print(f"Released {about['release']} with the instances of {old.manifest.label}")


def revise(key, work):
    """A version with the same records, today's words, and the best solutions of today's TB."""
    about, home = ABOUT[key], locations.BUNDLED
    view = view_of(about["revises"], home)
    store, budget = locations.open_store(work), about.get("best_budget", BEST_BUDGET)
    unbeaten = offer_best_runs(view, checks.Checks(work), store, budget)
    new = [measured.best_runs(budget, list(unbeaten)), Section.of(LIMITS, about["limits"])]
    old, titles = view.manifest, [each.title for each in new]
    kept = [each for each in old.notes.get("sections", []) if each["title"] not in titles]
    notes = old.notes | {"sections": [*(each.to_dict() for each in new), *kept]}
    freeze_as(about, view, home, Registry([store, locations.open_store(home)]), notes)
    print(f"Released {about['release']} with the records of {old.label}")


def each_once(function, tasks, work):
    """`function(work, task)` for each task, on all cores. It is logged, and never made again."""
    log = RunLog(locations.open_store(work).folder / "tasks.log", is_optional=False)
    keys = {task: f"{function.__name__} {task}" for task in tasks}
    left = [task for task in tasks if keys[task] not in log.notes]
    with Pool(initializer=use_clone) as pool:
        for task, result in zip(left, pool.imap(partial(function, work), left), strict=True):
            log.settled(keys[task], result)
    return {task: log.notes[key] for task, key in keys.items()}


def in_order(views, stated):
    """The rows of these views for the ids in `stated`, with the further columns that it gives."""
    parts, places, first = [], {}, 0
    for view in views:
        places |= {id: first + at for id, at in zip(view.values("id"), view.positions, strict=True)}
        parts, first = [*parts, *view.index.parts], first + len(view.index.sources)
    parts.append(GivenInstances({}).part({"id": id} | row for id, row in stated.items()))
    positions = [places[id] for id in stated]
    return View(Index(parts, views[-1].index.stores), positions, selected=positions)


def release_view(key, view, work, sections, plan):
    """For a set that a script of its own has made."""
    about = ABOUT[key]
    sections = [*sections, Section.of(LIMITS, about["limits"])]
    notes = {"sections": [each.to_dict() for each in sections], "plan": plan}
    freeze_as(about, view, locations.BUNDLED, Registry([locations.open_store(work)]), notes)


def build(key, work):
    label = ABOUT[key]["release"]
    home = locations.BUNDLED if ABOUT[key].get("bundled", True) else work
    if home is None:
        raise thiefbench.InputError("it is not bundled, so name its registry with --work")
    if all(each.label != label for each in thiefbench.sets(registry=home)):
        if work and "revises" in ABOUT[key]:
            revise(key, work)
        elif work and "renews" in ABOUT[key]:
            renew(key, work, home)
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
