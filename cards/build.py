"""Releases finished campaigns as bundled sets, and renders their cards.

    thiefbench campaign cards/NAME.toml --registry WORK
    python cards/build.py NAME --release 1.0.0 --work WORK
    python cards/build.py NAME      # only the card, from the bundled release

Without a NAME, it takes every set in about.toml.
"""

import argparse
import sys
import tomllib
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

import thiefbench
from thiefbench._api.selection import view_of
from thiefbench_generator.spaces.paper import random_instance
from thiefbench_registry.exports.card import render_card
from thiefbench_registry.storage.locations import BUNDLED

HERE = Path(__file__).parent
ABOUT = tomllib.loads((HERE / "about.toml").read_text(encoding="utf-8"))
LICENCE = "CC-BY-4.0"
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
        f"a seed of its own. Without their assessments they took {hours:.2f} CPU-hours. "
        f"{sum(cell.successes for cell in cells)} were successes: they met their target, if they "
        f"had one, are confirmed, and failed no replication. "
        f"Cells that stayed short: {'; '.join(short) or 'none'}."
        "\n\nA cell is named by its method, cities (n), items per city (i) and target."
    )
    header = ["Cell", "In the set", "Attempts", "Target met", "Successes", "CPU-seconds"]
    rows = [
        (
            cell.cell,
            f"{cell.instances} of {cell.wanted}{'' if cell.filled else ' (short)'}",
            cell.attempts,
            cell.targets_met if cell.target_ranking else "-",
            cell.successes,
            round(cell.cpu_seconds),
        )
        for cell in cells
    ]
    return section("How it was made", text, [header, *rows])


def families(records):
    own = records.to_pandas("achieved_ranking,family")

    def counted(rows):
        counts = sorted(Counter(rows.family).items(), key=lambda pair: (-pair[1], pair[0]))
        return ", ".join(f"{family} {count}" for family, count in counts)

    rows = [(ranking, counted(rows)) for ranking, rows in own.groupby("achieved_ranking")]
    text = "The kinds of map that the instances descend from."
    return section("Map families", text, [("Ranking", "Families"), *rows, ("All", counted(own))])


def recurrence(records):
    """Of the achieved rankings, among the solvers that were tested."""
    counts = Counter()
    for record, instance in zip(records.records(), records.instances(), strict=True):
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
        f"Each of the {len(records)} achieved rankings was assessed again, and once more with "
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
    text = (
        f"The median distance between two instances, beside that among {RANDOM_INSTANCES} random "
        "ones of the same sizes, drawn as the paper's search draws its start. Features are "
        "standardised over both groups, without those that are constant or anywhere undefined."
    )
    return section("Spread in feature space", text, rows)


def harvest(plan, work):
    """The plan's cells, and the records that count towards them."""
    summary = thiefbench.campaign(plan, registry=work, dry_run=True)
    if summary.open_jobs:
        raise thiefbench.InputError(f"{plan} still has open jobs in {work}")
    ids = [found for cell in summary.cells for found in cell.ids]
    condition = f"campaign == {summary.name!r} and id in {ids}"
    if tomllib.loads(plan.read_text(encoding="utf-8")).get("confirmed"):
        condition += " and success"
    records = thiefbench.load(registry=work).filter(where=condition)
    counted, distinct = sum(c.instances for c in summary.cells), len({r.id for r in records})
    if not 0 < counted == len(records) == distinct:
        raise thiefbench.InputError(
            f"{plan} counts {counted} instances, but {work} has {len(records)} such records, "
            f"of {distinct} instances"
        )
    return summary.cells, records.sort("target_ranking,items,job")


def release(name, version, work):
    if BUNDLED.is_dir() and any(
        (found.name, found.version) == (name, version)
        for found in thiefbench.sets(registry=BUNDLED)
    ):
        print(f"{name}@{version} is released already, and stays as it is")
        return
    plan = HERE / f"{name}.toml"
    cells, records = harvest(plan, work)
    sections = [making(name, cells), families(records), recurrence(records), spread(records)]
    thiefbench.release(
        name,
        version,
        records,
        licence=LICENCE,
        description=ABOUT[name]["description"],
        notes={
            "sections": [*sections, section("Limits", ABOUT[name]["limits"])],
            "plan": plan.read_text(encoding="utf-8"),
        },
        registry=BUNDLED,
    )
    print(f"Released {name}@{version} with {len(records)} instances")


def write_card(name):
    card = render_card(view_of(name, BUNDLED))
    (HERE / f"{name}.md").write_text(card, encoding="utf-8", newline="\n")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument("--release", metavar="VERSION")
    parser.add_argument("--work", help="the registry that the campaigns wrote to")
    options = parser.parse_args()
    if bool(options.release) != bool(options.work):
        parser.error("--release and --work go together")
    if unknown := set(options.names) - set(ABOUT):
        parser.error(f"about.toml has no words for {min(unknown)}")
    failures = []
    for name in options.names or ABOUT:
        try:
            if options.release:
                release(name, options.release, options.work)
            write_card(name)
        except thiefbench.ThiefBenchError as error:
            failures.append(f"{name}: {error}")
    sys.exit("\n".join(failures) or None)


if __name__ == "__main__":
    main()
