"""Where the records of a set come from: a campaign, random draws, or an earlier release."""

import tomllib
from collections import Counter
from random import Random

import checks

import thiefbench
from thiefbench._api.publication import publish
from thiefbench._api.records import findings_of, make_record
from thiefbench_experiments.assessment.assess import assess
from thiefbench_experiments.portfolio import Portfolio
from thiefbench_registry.storage import locations


def campaign_records(plan, work):
    """The plan's cells, and the records that count towards them."""
    summary = thiefbench.campaign(plan, registry=work, dry_run=True)
    if summary.open_jobs:
        raise thiefbench.InputError(f"{plan} still has open jobs in {work}")
    cells = summary.cells
    ids = [found for cell in cells if cell.instances for found in cell.ids]
    condition = f"campaign == {summary.name!r} and id in {ids}"
    settings = tomllib.loads(plan.read_text(encoding="utf-8"))
    if settings.get("confirmed"):
        least = settings.get("least_margin", 0)
        condition += f" and lasts >= {settings.get('lasting', 1)} and lasting_margin >= {least}"
    records = list(thiefbench.load(registry=work).filter(where=condition))
    counted, distinct = sum(cell.instances for cell in cells), len({r.id for r in records})
    if not 0 < counted == len(records) == distinct:
        raise thiefbench.InputError(
            f"{plan} counts {counted} instances, but {work} has {len(records)} such records, "
            f"of {distinct} instances"
        )
    return cells, records


def random_records(plan, work):
    """Draws and assesses the instances of a plan that has a `generate` table."""
    random, portfolio = Random(plan["seed"]), Portfolio.of(plan["solvers"])
    credit, store = (
        {key: plan[key] for key in ("contributor", "licence")},
        locations.open_store(work),
    )
    for seed in range(plan["seed"] + 1, plan["seed"] + 1 + plan["instances"]):
        options = {name: random.choice(values) for name, values in plan["generate"].items()}
        instance = thiefbench.generate(**options, seed=seed)
        assessment = assess(instance, portfolio, None)
        origin = {"method": "generate", "seed": seed}
        features = thiefbench.features(instance)
        record = make_record(
            instance, findings_of(assessment), features, parameters=options, **origin, **credit
        )
        yield publish(instance, record, store, assessment.best)


def carried_records(label, found, work):
    """An earlier release's records, assessed anew, less one for each of `found` of its kind."""
    replaced, kept = Counter((each.target_ranking, each.items) for each in found), []
    earlier = thiefbench.load(label, registry=locations.BUNDLED)
    for record in earlier.sort("id"):
        replaced[kind := (record.target_ranking, record.items)] -= 1
        if replaced[kind] < 0:
            kept.append(record.record_id)
    chosen = earlier.filter(where=f"record_id in {kept}")
    return thiefbench.reassess(chosen, all_older=True, registry=work)


def submit_best(records, work, done, solver):
    """Offers one long run on each instance, and counts those that no other run beats."""
    tasks, unbeaten = [(*pair, solver) for pair in checks.with_instances(records)], 0
    credit = {"solver": solver, "contributor": "The ThiefBench developers"}
    for (record, *_), (tour, items, scale) in zip(
        tasks, done.map(checks.best_run, tasks), strict=True
    ):
        solution = thiefbench.Solution(tour, items)
        outcome = thiefbench.submit(record.id, solution, registry=work, **credit)
        unbeaten += outcome.best_known - outcome.objective <= 1e-9 * scale
    return unbeaten
