"""Packs the figures of the 2014 benchmark, and releases the set ttp-2014 from them.

    python cards/ttp_2014.py FOLDER

FOLDER holds other people's files, which this repository may not contain:

    maps/NAME.tsp       the 81 maps, from TSPLIB
    headers.csv         name, capacity and renting_ratio of all 9,720 instances
    sha256.csv          name and sha256 of published files
    published-60.csv    name, category, cocop_2023, and larc_ and cocop_ with mean and best
    published-960.csv   name and wsm_best
    published-ndsbrkga.csv   name and ndsbrkga_best

The words of the card are in about.toml. `python cards/build.py ttp-2014` renders it.
"""

import argparse
import csv
import json
import tomllib
from pathlib import Path

import build
import numpy as np

from thiefbench._api.inputs.benchmark_2014 import RECIPE
from thiefbench_generator.instances.benchmark import instances, names, pack
from thiefbench_registry import releases
from thiefbench_registry.cards.section import LIMITS, Section
from thiefbench_registry.model.document import now
from thiefbench_registry.model.instance_facts import map_id_of
from thiefbench_registry.model.manifest import Manifest
from thiefbench_registry.model.recipes import NO_LICENCE
from thiefbench_registry.query.registry import Registry
from thiefbench_registry.storage.locations import bundled_store

ABOUT = tomllib.loads(Path(__file__).with_name("about.toml").read_text(encoding="utf-8"))[names.SET]
SPELLINGS = ("%d", "%.5e", *(f"%.{decimals}f" for decimals in range(1, 11)))
CHEBIL = "Chebil, Khemakhem and Lahyani (submitted, 2026)"
# By column. Among equal values the first counts, which is the oldest.
SOURCES = {
    "ndsbrkga_best": (
        "NDS-BRKGA, best of 30 runs: Chagas, Blank, Wagner, Souza and Deb (2021), "
        "as given by Chagas and Wagner (2022)"
    ),
    "wsm_best": "WSM, best of 30 runs: Chagas and Wagner (2022)",
    "cocop_2023": f"CoCoP: Namazi, Newton, Sanderson and Sattar (2023), as given by {CHEBIL}",
    "cocop_best": f"CoCoP, best of 10 runs of 600 s: {CHEBIL}",
    "larc_best": f"LARC, best of 10 runs of 600 s: {CHEBIL}",
}
TABLE_A2 = (
    "Table A2 of Chebil, Khemakhem and Lahyani, Load-Aware Packing, Coordinated Moves and Racing "
    "for the Traveling Thief Problem (submitted, 2026), model-transcribed"
)
SOLVERS = {
    "CoCoP": f"Namazi, Newton, Sanderson and Sattar (2023), as rerun for {TABLE_A2}",
    "LARC": TABLE_A2,
}
FREE_RENT = (
    "The renting ratio is 0, as published. Time costs nothing, so the tour does not matter and "
    "this is a plain knapsack problem. Papers use it as it is, but some tools change the ratio."
)


def table(file):
    with file.open(encoding="utf-8", newline="") as stream:
        return {row["name"]: row for row in csv.DictReader(stream)}


def read_map(file):
    """A map's description, and its coordinates."""
    lines = file.read_text(encoding="ascii").partition("NODE_COORD_SECTION")[2].splitlines()
    words = [word for row in map(str.split, lines) if len(row) == 3 for word in row[1:]]
    values = list(map(float, words))
    spelling = next(
        s for s in SPELLINGS if all(s % x == w for x, w in zip(values, words, strict=True))
    )
    points = np.reshape(values, (-1, 2))
    decimals = next(d for d in range(11) if (np.rint(points * 10**d) / 10**d == points).all())
    return pack.PackedMap(file.stem, len(points), decimals, spelling, map_id_of(points)), points


def build_pack(folder):
    found = sorted(map(read_map, folder.glob("maps/*.tsp")), key=lambda m: (m[0].cities, m[0].name))
    headers, ratios, ids = table(folder / "headers.csv"), [], []
    for city_map, points in found:
        for setting in names.settings_on(city_map):
            header = headers.pop(setting.name)
            instance = instances.assemble(setting, points, float(header["renting_ratio"]))
            if instance.capacity != int(header["capacity"]):
                raise SystemExit(f"{setting.name}: the capacity is not the published one")
            ratios.append(instance.renting_ratio)
            ids.append(instance.id)
    if headers:
        raise SystemExit(f"there is no map for {min(headers)}")
    coordinates = {city_map.name: points for city_map, points in found}
    pack.FILE.write_bytes(pack.encode([m for m, _ in found], coordinates, np.array(ratios), ids))


def pack_solvers(folder):
    stated = table(folder / "published-60.csv")
    solvers = {
        solver: {
            "source": source,
            "machine": "Apple M1 Pro",
            "seconds": 600,
            "runs": 10,
            "results": {
                name: [int(row[f"{solver.lower()}_{figure}"]) for figure in ("mean", "best")]
                for name, row in stated.items()
            },
        }
        for solver, source in SOLVERS.items()
    }
    pack.SOLVERS_FILE.write_text(json.dumps(solvers) + "\n", encoding="utf-8")


def rows(folder):
    tables = [table(folder / f"published-{part}.csv") for part in (60, 960, "ndsbrkga")]
    headers = table(folder / "headers.csv")
    for setting, id, ratio in zip(
        names.every_setting(), pack.ids(), pack.renting_ratios().tolist(), strict=True
    ):
        stated = {key: text for each in tables for key, text in each.get(setting.name, {}).items()}
        values = {source: float(stated[key]) for key, source in SOURCES.items() if stated.get(key)}
        source = max(values, key=values.get, default=None)
        yield {
            "id": id,
            "name": setting.name,
            "map": setting.map.name,
            "map_id": setting.map.map_id,
            "cities": setting.map.cities,
            "items": setting.items,
            "knapsack_type": setting.knapsack,
            "items_per_city": setting.items_per_city,
            "capacity_class": setting.capacity_class,
            "category": stated.get("category"),
            "capacity": int(headers[setting.name]["capacity"]),
            "renting_ratio": ratio,
            "best_known": None,
            "published": values.get(source),
            "published_source": source,
            "remark": None if ratio else FREE_RENT,
            "instance_file": RECIPE.path,
        }


def comparison(folder):
    """The section that says which maps were compared with published files."""
    whole = {name.partition("_")[0] for name in table(folder / "sha256.csv")}
    some = set(ABOUT["also_compared"]) - whole
    groups = {"All 120": whole, "Some": some, "None": set(pack.maps()) - whole - some}
    lines = [
        [label, len(own), ", ".join(name for name in pack.maps() if name in own)]
        for label, own in groups.items()
    ]
    header = ["Files compared", "Maps", "Which"]
    return Section.of("Comparison with the published files", ABOUT["comparison"], header, *lines)


def release(folder):
    store, (name, version) = bundled_store(), ABOUT["release"].split("@")
    if (name, version) in store.releases():
        return
    sections = [
        Section.of("Best known solutions", ABOUT["solutions"]),
        Section.of("Published values", ABOUT["published"]),
        comparison(folder),
        Section.of(LIMITS, ABOUT["limits"]),
    ]
    draft = Manifest(
        name=name,
        version=version,
        description=ABOUT["description"],
        licence=NO_LICENCE,
        citation=ABOUT["citation"],
        created=now(),
        instances=len(pack.ids()),
        records=0,
        notes={"sections": [each.to_dict() for each in sections]},
        index="",
        index_bytes=0,
    )
    releases.seal(draft, rows(folder), store, Registry([store]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    source = parser.parse_args().folder
    build.use_clone()
    build_pack(source)
    pack_solvers(source)
    release(source)
