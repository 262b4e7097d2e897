"""A finished benchmark, and its form as JSON."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from thiefbench._benchmark.losses import Loss
from thiefbench._benchmark.published import PublishedSolver
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.text_file import read_text
from thiefbench_csolvers.problem.ranking import SOLVER_NAME, Ranking
from thiefbench_csolvers.solvers.solver import SolverInfo
from thiefbench_experiments.comparison import summary as statistics
from thiefbench_experiments.comparison.curves import (
    Curves,
    OrderChange,
    curves_of,
    instance_changes,
    overall_changes,
)
from thiefbench_experiments.comparison.friedman import FriedmanTest, friedman_test
from thiefbench_experiments.comparison.placing import Placing
from thiefbench_experiments.comparison.summary import Cause, Group, LossFeature, PairTest, Summary
from thiefbench_registry.cards.solvers import budget, implementation
from thiefbench_registry.model.outcome import Findings

RESULT_FILE, LOG_FILE = "result.json", "journal.jsonl"
_VERDICT = (
    *("target_ranking", "target_met", "success", "effect", "margin", "p_value"),
    *("replication", "lasts", "longer"),
)
_RANKINGS = ("recorded_ranking", "achieved_ranking")


@dataclass(frozen=True)
class Setup:
    """How a benchmark was run.

    Attributes:
        set: The release, as `name@version`, if the records come from one.
        runs: Per further solver and instance.
        solvers: All of them, recorded ones too, by their names in the tables.
        machine: Where the runs were timed.
        notes: What a reader needs to know to read the figures rightly.
        warnings: Those of the notes that cast doubt on the comparison.
        set_records: How many records, or else instances, the whole release has.
        seconds: The time limit, if one was given.
    """

    set: str | None
    seed: int
    runs: int
    solvers: Mapping[str, SolverInfo]
    machine: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    set_records: int | None = None
    seconds: float | None = None


@dataclass(frozen=True)
class Improvement:
    """A solution above the best known, or above any recorded runs where none is known.

    Attributes:
        command: Submits it; None if no registry has the instance.
    """

    id: str
    solver: str
    objective: float
    previous: float | None
    file: str
    command: str | None


class Benchmark(list[Placing]):
    """A `Placing` for each record, and what they say together.

    Attributes:
        loss_features: For each solver named, the features that go with its losses.
        improvements: The solutions that were saved, each with the command that submits it.
        skipped: By instance, why it is missing.
        shorter: The benchmark at each shorter time limit. All else is at the longest.
        worst_losses: Split into tour and packing.
        verdicts: By instance, the assessment of the solvers named. There is one for a single
            instance, and for each if a target or longer runs were asked for.
        published_solvers: By name, if they were asked for. They are in no other figure.
    """

    def __init__(
        self,
        placings: Iterable[Placing],
        setup: Setup,
        loss_features: Iterable[LossFeature] = (),
        improvements: Iterable[Improvement] = (),
        skipped: Mapping[str, str] | None = None,
        shorter: Iterable["Benchmark"] = (),
        worst_losses: Iterable[Loss] = (),
    ) -> None:
        super().__init__(placings)
        self.setup = setup
        self.loss_features = list(loss_features)
        self.improvements = list(improvements)
        self.skipped = dict(skipped or {})
        self.shorter = list(shorter)
        self.worst_losses = list(worst_losses)
        self.verdicts: dict[str, Findings] = {}
        self.published_solvers: dict[str, PublishedSolver] = {}

    @property
    def verdict(self) -> Findings | None:
        """That of a benchmark on a single instance."""
        is_one = len(self.instances) == 1 and not self.has_records
        return self.verdicts.get(self[0].id) if is_one else None

    @property
    def has_records(self) -> bool:
        """False if only the solvers that were named are compared."""
        return any(placing.recorded_ranking for placing in self)

    @cached_property
    def instances(self) -> list[Placing]:
        """The first record of each instance. The statistics are over these."""
        return first_of_each_instance(self)

    @cached_property
    def summary(self) -> dict[str, Summary]:
        """Each solver's figures: those that failed least first, and then by mean gap."""

        def order(item: tuple[str, Summary]) -> tuple[bool, int, float]:
            own = item[1]
            return own.mean_gap is None, own.failed_instances, own.mean_gap or 0

        return dict(sorted(statistics.summarise(self.instances).items(), key=order))

    @cached_property
    def tests(self) -> list[PairTest]:
        """A test for each pair of solvers."""
        return statistics.compare_pairs(self.instances, list(self.summary))

    @cached_property
    def friedman(self) -> FriedmanTest | None:
        """Of the solvers that ran on every instance; None unless there are three."""
        return friedman_test(self.instances)

    @cached_property
    def groups(self) -> list[Group]:
        """The summary by knapsack type, capacity class, size and map."""
        return statistics.break_down(self.instances)

    @cached_property
    def failures(self) -> list[Cause]:
        """The failed runs, by solver and status."""
        return statistics.causes(self.instances)

    @cached_property
    def earlier_failures(self) -> list[Cause]:
        """The failed runs that have been made again, and are in no other figure."""
        return statistics.causes(self.instances, earlier=True)

    @cached_property
    def curves(self) -> Curves:
        """Each solver's mean gap at each time limit; empty without a limit."""
        return curves_of({seconds: each.instances for seconds, each in by_time(self).items()})

    @cached_property
    def order_changes(self) -> list[OrderChange]:
        """Where one solver passes another: first over all instances, and then on each."""
        if not self.shorter:
            return []
        tests = {seconds: each.tests for seconds, each in by_time(self).items()}
        each = (change for times in instances_by_time(self) for change in instance_changes(times))
        return [*overall_changes(self.curves, tests), *each]

    def to_dict(self) -> dict[str, Any]:
        """What `rank --json` prints."""
        lists = (
            *("tests", "groups", "failures", "earlier_failures", "loss_features", "improvements"),
            *("worst_losses", "order_changes"),
        )
        times = by_time(self)
        document: dict[str, Any] = asdict(self.setup)
        document |= {
            "solvers": {
                name: asdict(info)
                | {"implementation": implementation(info), "budget": budget(info)}
                for name, info in self.setup.solvers.items()
            },
            "summary": {name: asdict(figures) for name, figures in self.summary.items()},
            **{key: list(map(asdict, getattr(self, key))) for key in lists},
            "friedman": self.friedman and asdict(self.friedman),
            "published_solvers": {n: asdict(each) for n, each in self.published_solvers.items()},
            "skipped": self.skipped,
            "records": [
                asdict(each)
                | _rankings(each)
                | _verdict(self.verdicts.get(each.id), is_whole=False)
                | {"curves": _plain(curves_of({s: [own[k]] for s, own in times.items()}))}
                for k, each in enumerate(self)
            ],
            "curves": _plain(self.curves),
            "shorter": [each.to_dict() for each in self.shorter],
            "time_limit": self.setup.seconds,
        }
        if verdict := self.verdict:
            [one] = self.instances
            document |= _verdict(verdict, is_whole=True) | {"id": one.id, **known_values(one)}
            document["warnings"] = list(dict.fromkeys([*verdict.warnings, *self.setup.warnings]))
            for failure in document["failures"]:  # It has a benchmark's keys, too.
                failure |= {"runs": 1, "instances": [one.id]}
        plain: dict[str, Any] = json.loads(json.dumps(document), parse_constant=lambda _: None)
        return plain


def known_values(placing: Placing) -> dict[str, object]:
    """A published instance's name, and the values to compare with."""
    keys = ("name", "best_known", "published", "published_source")
    return {key: getattr(placing, key) for key in keys}


def first_of_each_instance(placings: Iterable[Placing]) -> list[Placing]:
    """An instance with two records must not count twice."""
    first: dict[str, Placing] = {}
    for placing in placings:
        first.setdefault(placing.id, placing)
    return list(first.values())


def by_time(benchmark: Benchmark) -> dict[float, Benchmark]:
    """The benchmark at each of its time limits, in rising order."""
    every = (*benchmark.shorter, benchmark)
    return {each.setup.seconds: each for each in every if each.setup.seconds}


def instances_by_time(benchmark: Benchmark) -> list[dict[float, Placing]]:
    """For each instance, its placing at each time limit."""
    times = by_time(benchmark)
    rows = zip(*(each.instances for each in times.values()), strict=True)
    return [dict(zip(times, placings, strict=True)) for placings in rows]


def read_benchmark(path: Path) -> Benchmark:
    """Read the folder of `rank --to`, or a file with the output of `rank --json`."""
    file = path / RESULT_FILE if path.is_dir() else path
    text = read_text(file)
    try:
        return _benchmark(json.loads(text))
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{file} is not the whole result of `rank SET`") from None


def _benchmark(document: dict[str, Any]) -> Benchmark:
    placings = TypeAdapter(list[Placing]).validate_python(map(_row, document["records"]))
    shorter = list(map(_benchmark, document.get("shorter", ())))
    names = {name.partition("#")[0] for placing in placings for name in placing.outcomes}
    if not names or not all(map(SOLVER_NAME.fullmatch, names)):
        raise ValueError
    if any([each.id for each in own] != [each.id for each in placings] for own in shorter):
        raise ValueError
    seconds = document.get("time_limit", document.get("seconds"))
    benchmark = Benchmark(
        placings,
        TypeAdapter(Setup).validate_python(document | {"seconds": seconds}),
        TypeAdapter(list[LossFeature]).validate_python(document["loss_features"]),
        TypeAdapter(list[Improvement]).validate_python(document["improvements"]),
        document["skipped"],
        shorter,
        TypeAdapter(list[Loss]).validate_python(document.get("worst_losses", ())),
    )
    published = document.get("published_solvers", {})
    benchmark.published_solvers = TypeAdapter(dict[str, PublishedSolver]).validate_python(published)
    return benchmark


def _verdict(found: Findings | None, *, is_whole: bool) -> dict[str, Any]:
    """A record's keys. Unless `is_whole`, only those that a placing lacks."""
    if found is None:
        return {}
    document = found.to_dict()
    for outcome in (document, *document["longer"]):
        del outcome["solutions"], outcome["earlier_failures"]
    return document if is_whole else {key: document[key] for key in _VERDICT}


def _plain(curves: Curves) -> dict[str, list[dict[str, Any]]]:
    return {name: list(map(asdict, points)) for name, points in curves.items()}


def _rankings(placing: Placing) -> dict[str, str | None]:
    return {key: str(found) if (found := getattr(placing, key)) else None for key in _RANKINGS}


def _ranking(text: str | None) -> Ranking | None:
    if text and SOLVER_NAME.fullmatch(text):  # One solver alone is no ranking that users may type.
        return Ranking(((text,),))
    return None if text is None else Ranking.parse(text)


def _row(row: dict[str, Any]) -> dict[str, Any]:
    results = {n: [-math.inf if x is None else x for x in own] for n, own in row["results"].items()}
    return row | {key: _ranking(row[key]) for key in _RANKINGS} | {"results": results}
