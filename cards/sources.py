"""Where the records of a set come from: a campaign, random draws, or an earlier release.

Each gives the `record_id` of its records, as those of a large set would not fit in memory.
"""

from collections import Counter
from dataclasses import replace
from functools import partial
from multiprocessing.pool import ThreadPool
from random import Random

import thiefbench
from thiefbench._api.inputs.selection import view_of
from thiefbench_experiments.assessment.assess import assess
from thiefbench_experiments.portfolio import Portfolio
from thiefbench_generator.features import FEATURES_VERSION
from thiefbench_registry.query import attempts
from thiefbench_registry.recording.publishing import publish
from thiefbench_registry.recording.records import findings_of, make_record
from thiefbench_registry.solutions import keep_if_better
from thiefbench_registry.storage import locations


def campaign_records(plan, settings, work):
    """The plan's cells, and the records that count towards them."""
    summary = thiefbench.campaign(plan, registry=work, dry_run=True)
    if summary.open_jobs:
        raise thiefbench.InputError(f"{plan} still has open jobs in {work}")
    cells, condition = summary.cells, f"campaign == {summary.name!r}"
    if settings.get("confirmed"):
        least = settings.get("least_margin", 0)
        condition += f" and lasts >= {settings.get('lasting', 1)} and lasting_margin >= {least}"
    ids = {found for cell in cells if cell.instances for found in cell.ids}
    records = among(view_of(None, work).filter(where=condition), "id", ids)
    counted, distinct = sum(cell.instances for cell in cells), len(set(records.values("id")))
    if not 0 < counted == len(records) == distinct:
        raise thiefbench.InputError(
            f"{plan} counts {counted} instances, but {work} has {len(records)} such records, "
            f"of {distinct} instances"
        )
    return cells, set(records.keys)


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
            instance,
            findings_of(assessment),
            features,
            FEATURES_VERSION,
            parameters=options,
            **origin,
            **credit,
        )
        yield publish(instance, record, store, assessment.best).record_id


def carried_records(label, found, work):
    """An earlier release's records, assessed anew, less one for each of `found` of its kind."""

    def kinds(view):
        return zip(view.values("target_ranking"), view.values("items"), strict=True)

    replaced, kept = Counter(kinds(among(view_of(None, work), "record_id", found))), set()
    earlier = view_of(label, locations.BUNDLED)
    by_id = earlier.sort("id")
    for record_id, kind in zip(by_id.keys, kinds(by_id), strict=True):
        replaced[kind] -= 1
        if replaced[kind] < 0:
            kept.add(record_id)
    return renewed_records(among(earlier, "record_id", kept), work)


def renewed_records(earlier, work):
    """Assesses them anew on all cores, unless `work` has done so, and keeps their solutions."""
    store = locations.open_store(work)
    for entry in earlier.entries():
        if best := entry.best_known():
            keep_if_better(store, entry.instance(), best)
    left = set(earlier.keys) - view_of(None, work).replacements().keys()
    reassess = partial(thiefbench.reassess, all_older=True, registry=work)
    with ThreadPool() as pool:
        pool.map(reassess, [among(earlier, "record_id", {each}) for each in sorted(left)], 1)
    successors = view_of(None, work).replacements()
    if current := set(earlier.keys) - successors.keys():
        raise thiefbench.InputError(f"{min(current)} is of today's solvers, so it is not renewed")
    return {successors[each] for each in earlier.keys}


def with_attempts_of(earlier, renewed):
    """The renewed records, with the searches behind the earlier ones, which include failures."""
    before = dict(zip(earlier.keys, earlier.values("portfolio_id"), strict=True))
    rows = zip(renewed.values("replaces"), renewed.values("portfolio_id"), strict=True)
    portfolios = {before[old]: new for old, new in rows}
    notes = {
        key: [cell | {"portfolio_id": portfolios.get(cell["portfolio_id"])} for cell in cells]
        for key, cells in attempts.notes(earlier).items()
    }
    return replace(renewed, manifest=earlier.manifest.model_copy(update={"notes": notes}))


def among(view, column, wanted):
    return view.keep(value in wanted for value in view.values(column))
