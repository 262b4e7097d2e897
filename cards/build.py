"""Releases a finished campaign as a bundled set, and renders its card.

thiefbench campaign cards/NAME.toml --registry WORK
python cards/build.py NAME --release 1.0.0 --work WORK
python cards/build.py NAME      # only the card, from the bundled release
"""

import argparse
import tomllib
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

import thiefbench
from thiefbench_generator.mutation import random_instance
from thiefbench_registry.card import render_card
from thiefbench_registry.locations import BUNDLED

HERE = Path(__file__).parent
RANDOM_INSTANCES = 60
NEW_SEED = 1


def section(title, text, table=()):
    return {"title": title, "text": text, "table": [list(row) for row in table]}


def making(name, cells):
    hours = sum(cell.cpu_seconds for cell in cells) / 3600
    short = [
        f"{cell.cell} ({cell.instances} of {cell.wanted})" for cell in cells if not cell.filled
    ]
    text = (
        f"The plan cards/{name}.toml ran {sum(cell.attempts for cell in cells)} searches, each on "
        f"a seed of its own, in {hours:.2f} CPU-hours. A success met its target, if it had one, "
        f"and is confirmed. Cells that stayed short: {'; '.join(short) or 'none'}."
    )
    header = ["Cell", "Wanted", "In the set", "Attempts", "Successes", "CPU-seconds"]
    rows = [
        (c.cell, c.wanted, c.instances, c.attempts, c.successes, round(c.cpu_seconds))
        for c in cells
    ]
    return section("How it was made", text, [header, *rows])


def recurrence(records):
    """Of the confirmed rankings, among the solvers that were tested."""
    confirmed, counts = records.filter(where="confirmed"), Counter()
    for record, instance in zip(confirmed.records(), confirmed.instances(), strict=True):
        tested = thiefbench.Ranking.parse(record.target_ranking or record.achieved_ranking).solvers
        ranking = thiefbench.Ranking.parse(record.achieved_ranking).among(tested)
        for kicks in (0, 100):
            names = {name: f"new_{name}" for name in record.solvers}
            solvers = [
                f"{names[s.name]}={s.definition.replace('kicks=0', f'kicks={kicks}')}"
                for s in record.portfolio
            ]
            target = ">".join(map(names.get, ranking.solvers))
            again = thiefbench.rank(instance, solvers=solvers, ranking=target, seed=NEW_SEED)
            counts[kicks, "same"] += again.target_met
            counts[kicks, "confirmed"] += again.target_met and again.confirmed
    text = (
        f"Each of the {len(confirmed)} confirmed rankings was assessed again, and once more with "
        "the shorter start tours of chained Lin-Kernighan. Neither decided what is in the set."
    )
    rows = [
        (label, counts[kicks, "same"], counts[kicks, "confirmed"])
        for label, kicks in (("New seeds", 0), ("New seeds, 100 kicks", 100))
    ]
    return section("Recurrence", text, [("Assessment", "Same order", "Also confirmed"), *rows])


def spread(records):
    own = records.to_pandas()
    sizes = sorted(set(zip(own.cities, own["items"] // (own.cities - 1), strict=True)))
    rng = np.random.default_rng(NEW_SEED)
    random = pd.DataFrame(
        thiefbench.features(random_instance(*sizes[k % len(sizes)], thiefbench.Bounds(), rng))
        for k in range(RANDOM_INSTANCES)
    )
    both = pd.concat([own[random.columns], random]).astype(float).dropna(axis=1)
    both = both.loc[:, both.std() > 1e-9 * both.abs().max()]
    both = (both - both.mean()) / both.std()
    rows = [("Features", "Used", "This set", "Random instances")]
    for label, prefix in (("All", ""), ("TSP", "tsp_"), ("Knapsack", "knapsack_")):
        part = both.filter(regex=f"^{prefix}").to_numpy()
        distances = [np.median(pdist(half)) for half in np.split(part, [len(own)])]
        rows.append((label, part.shape[1], *(f"{distance:.1f}" for distance in distances)))
    families = ", ".join(f"{name} {count}" for name, count in own.family.value_counts().items())
    text = (
        f"The median distance between two instances, beside that among {RANDOM_INSTANCES} random "
        "ones of the same sizes, drawn as the paper's search draws its start. Features are "
        "standardised over both groups, without those that are constant or anywhere undefined."
        f"\n\nThe maps descend from these families: {families}."
    )
    return section("Spread in feature space", text, rows)


def release(name, version, work):
    plan = HERE / f"{name}.toml"
    summary = thiefbench.campaign(plan, registry=work, dry_run=True)
    if summary.open_jobs:
        raise SystemExit(f"{plan} still has open jobs in {work}")
    ids = [found for cell in summary.cells for found in cell.ids]
    records = thiefbench.load(registry=work).filter(where=f"campaign == {name!r} and id in {ids}")
    if tomllib.loads(plan.read_text()).get("confirmed"):
        records = records.filter(where="target_met and confirmed")
    about = tomllib.loads((HERE / "about.toml").read_text())[name]
    sections = [making(name, summary.cells), recurrence(records), spread(records)]
    thiefbench.release(
        name,
        version,
        records.sort("target_ranking,items,job"),
        description=about["description"],
        notes={
            "sections": [*sections, section("Limits", about["limits"])],
            "plan": plan.read_text(),
        },
        registry=BUNDLED,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name")
    parser.add_argument("--release", metavar="VERSION")
    parser.add_argument("--work", help="the registry that the campaign wrote to")
    options = parser.parse_args()
    if options.release:
        release(options.name, options.release, options.work)
    card = render_card(thiefbench.load(options.name, registry=BUNDLED))
    (HERE / f"{options.name}.md").write_text(card, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
