"""Records with invented runs, for tests that don't replay, and ways to falsify stored ones."""

import gzip
import json
import math
from statistics import median
from unittest import mock

import numpy as np

from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_csolvers.solvers.solver import SolverInfo
from thiefbench_experiments.assessment.assess import assess
from thiefbench_experiments.assessment.sampler import published_seeds
from thiefbench_experiments.assessment.verdict import judge, judge_as_version_1
from thiefbench_experiments.portfolio import Portfolio
from thiefbench_generator.features import FEATURES_VERSION, compute_features
from thiefbench_registry.model import layout
from thiefbench_registry.model.instance_facts import facts_of
from thiefbench_registry.model.record import Record
from thiefbench_registry.recording.records import findings_of, make_record
from thiefbench_registry.storage.store import Store

RANKINGS = ["S2>S4>C2", "S4>C2>S2", "S4>S2>C2", "C2>S4>S2", "S2=S4>C2", "S4>C2>S2"]


def small_instance(seed, cities=6, name=""):
    random = np.random.default_rng(seed)
    items = 2 * (cities - 1)
    return Instance(
        coordinates=random.uniform(0, 1000, (cities, 2)),
        profits=random.integers(1, 1000, items),
        weights=random.integers(1, 1000, items),
        item_cities=np.arange(items) % (cities - 1) + 1,
        capacity=150 * items,
        renting_ratio=0.3,
        name=name or f"small-{seed}",
    )


def invented(
    seed, ranking="S4>C2>S2", target=None, *, name="", failing=None, solvers=None, **provenance
):
    """An instance with `5 + seed % 10` cities, and a record of solvers that nobody has."""
    instance = small_instance(seed, 5 + seed % 10, name)
    results = {
        solver: [-100.0 * place + run / 8 for run in range(30)]
        for place, tied in enumerate(Ranking.parse(ranking).places)
        for solver in tied
    }
    if failing:
        results[failing][3] = -math.inf
    solvers = solvers or [SolverInfo(name, "command", f"./{name}", "0") for name in sorted(results)]
    verdict = vars(judge(results, target and Ranking.parse(target), 1000.0 + seed))
    record = Record(
        **verdict | {"achieved_ranking": str(verdict["achieved_ranking"])},
        id=instance.id,
        name=instance.name,
        **facts_of(instance),
        portfolio=solvers,
        target_ranking=target,
        scale=1000.0 + seed,
        results=results,
        seeds={s.name: [x % 2**31 for x in published_seeds(instance.id, s)] for s in solvers},
        assessment_version=2,
        failures=[{"solver": failing, "run": 3, "status": "timeout", "detail": ""}]
        if failing
        else [],
        features={
            "capacity": instance.capacity,
            "tsp_angle_mean": seed / 4,
            "tsp_angle_skew": math.nan if seed % 2 else -seed,
        },
        features_version="0",
        provenance={
            "method": "invented",
            "parameters": {},
            "seed": seed,
            "versions": {},
            "created": "2026-01-01T00:00:00Z",
            "licence": "CC-BY-4.0",
            **provenance,
        },
    )
    return instance, record


def fill(folder, seeds=range(6)):
    """Publish a record per seed, with `RANKINGS` in turn; those of even seeds have a target."""
    store = Store.create(folder)
    return [
        store.publish(*invented(seed, RANKINGS[seed % 6], None if seed % 2 else "S4>S2>C2"))
        for seed in seeds
    ]


def forge(folder, record_id, change):
    """Edit a stored record as a careful forger would, with its id and checksum redone."""
    store = Store(folder)
    [path] = store.record_files(record_id)
    document = json.loads(gzip.decompress((folder / path).read_bytes()))
    change(document)
    (folder / path).unlink()
    record = Record.model_validate(document)
    data = gzip.compress(record.model_dump_json().encode())
    store.write(layout.record_file(record.record_id, data), data)
    return record.record_id


def medians(record):
    return {solver: median(runs) for solver, runs in record.results.items()}


def assessed_as_version_1(instance, solvers, seed):
    """There a solver's seeds followed from its name."""
    with mock.patch("thiefbench_experiments.assessment.sampler._algorithm", lambda info: info.name):
        return assess(instance, Portfolio.of(solvers), seed=seed)


def as_version_1(instance, solvers, seed, folder, **provenance):
    """Publish the record that ThiefBench 1.0 would have, on seeds that derive from `seed`."""
    found = assessed_as_version_1(instance, solvers, seed)
    verdict = vars(judge_as_version_1(found.results, None, found.scale))
    verdict["achieved_ranking"] = str(verdict["achieved_ranking"])
    origin = {"method": "contributed", "parameters": {}, "seed": seed} | provenance
    record = make_record(
        instance, findings_of(found), compute_features(instance), FEATURES_VERSION, **origin
    )
    older = {
        "assessment_version": 1,
        "replication": None,
        "seconds": {},
        "elapsed_seconds": {},
        "map_id": None,
        "capacity_class": None,
    }
    return Store.create(folder).publish(instance, record.model_copy(update=verdict | older))
