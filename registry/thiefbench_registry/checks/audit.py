"""Whether a registry's files are whole and agree with each other. Replaying is left to callers."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from thiefbench_csolvers.problem.instance import Instance
from thiefbench_registry.checks.findings import Finding, noting
from thiefbench_registry.model import layout
from thiefbench_registry.model.columns import METADATA, OF_INSTANCE, SOLUTION_COLUMNS, Row, flatten
from thiefbench_registry.model.distribution import DistributionRecord
from thiefbench_registry.model.instance_facts import facts_of
from thiefbench_registry.model.layout import DamagedError, MissingError
from thiefbench_registry.model.manifest import Manifest
from thiefbench_registry.model.record import Record
from thiefbench_registry.query.entry import Entry
from thiefbench_registry.query.view import View
from thiefbench_registry.solutions import columns_of, require_true
from thiefbench_registry.storage.release_index import open_index
from thiefbench_registry.storage.source import SolutionFile, Source, parse_catalog
from thiefbench_registry.storage.store import Store

_ROWS_AT_ONCE = 1_000


@dataclass
class Audit:
    """Reads files themselves, never a derived index.

    Attributes:
        sound: The records left to replay, by the paths of their two files.
        seen: The `record_id` of every record met.
        released: The `record_id` of those that a release has.
        solutions: The best known solutions that were scored again, by their paths.
        distributions: The distributions' records that are sound, by their paths.
        packed: The solutions in the packs that were checked, left for `check_packed` to score.
    """

    sound: dict[tuple[str, str], Entry] = field(default_factory=dict)
    seen: set[str] = field(default_factory=set)
    released: set[str] = field(default_factory=set)
    solutions: dict[str, SolutionFile] = field(default_factory=dict)
    packed: list[SolutionFile] = field(default_factory=list)
    distributions: dict[str, DistributionRecord] = field(default_factory=dict)
    problems: list[Finding] = field(default_factory=list)
    _instance_files: dict[tuple[Source, str], str] = field(default_factory=dict)
    _facts: dict[str, dict[str, Any]] = field(default_factory=dict)

    def check_source(self, source: Source) -> None:
        """Check every file of a registry; of a remote one, every file that can be found."""
        if isinstance(source, Store):
            self._check_folder(source)
        for record_id, path in source.withdrawn().items():
            with noting(self.problems, path):
                if (named := source.withdrawal(path).record_id) != record_id:
                    raise DamagedError(f"holds the withdrawal of {named}")
        for name, version in source.releases():
            with noting(self.problems, layout.manifest_file(name, version)):
                self.check_release(source.manifest(name, version), source)

    def check_release(self, manifest: Manifest, source: Source) -> None:
        """Check a release's files, and that its index says what its records say."""
        self._check_distributions(source, manifest.distributions)
        self.released.update(
            self.distributions[p].record_id
            for p in manifest.distributions
            if p in self.distributions
        )
        with noting(self.problems, manifest.index):
            index = open_index(manifest, source)
            whole = View(index, range(len(index.sources)))
            # The view has the pinned files' objectives here, not the column as it is stored.
            part = index.parts[0]
            names = [name for name in SOLUTION_COLUMNS if name in ("best_known", *part.stored)]
            values = zip(*map(part.values, names), strict=True)
            stated = [dict(zip(names, each, strict=True)) for each in values]
            others = whole.unrecorded
            for position, entry in zip(others.positions, others.entries(), strict=True):
                self._check_without_record(entry, stated[position])
            view = whole.recorded
            self.released.update(view.keys)
            table = index.table(list(index.parts[0].names), view.positions)
            batches = table.to_batches(_ROWS_AT_ONCE)
            rows = (row for batch in batches for row in batch.to_pylist())
            for position, entry, row in zip(view.positions, view.entries(), rows, strict=True):
                actual = self._check_entry(entry, row["record_id"])
                if actual is not None:
                    actual |= self._check_pinned(entry)
                    self._check_row(row | stated[position], actual, manifest.label)

    def check_packs(self, store: Store) -> None:
        """Check the checksum and the contents of each pack in a folder."""
        for path in store.pack_files():
            with noting(self.problems, path):
                self.packed += store.packed(path)

    def check_packed(self, files: list[SolutionFile]) -> None:
        """Score these solutions again."""
        for file in files:
            self._check_solution(file, None)

    def instance_of(self, file: SolutionFile) -> Instance:
        """That of a solution, from the file that a release lists for it if there is one."""
        path = self._instance_files.get((file.source, file.id))
        return file.source.instance(path or file.source.instance_file(file.id), file.id)

    def check_instance(self, entry: Entry, row: Row) -> None:
        """Make or read an instance that has no record, and compare it with its row."""
        with noting(self.problems, entry.id, "index"):
            instance = entry.instance()
            actual = facts_of(instance) | {
                "name": instance.name,
                "capacity": instance.capacity,
                "renting_ratio": instance.renting_ratio,
            }
            if layout.is_draw(entry.instance_file):
                actual["distribution"] = getattr(
                    entry.source.draw(entry.instance_file), "distribution", None
                )
            for name in actual.keys() & row.keys():
                if row[name] != actual[name]:
                    raise DamagedError(f"has the {name} {actual[name]!r}, not {row[name]!r}")
        if file := entry.solution_file:
            self._check_solution(file, None)

    def _check_without_record(self, entry: Entry, stated: Row) -> None:
        """All that takes no instance to be made, but for scoring the solution that is pinned."""
        if (recipe := entry.recipe) and entry.id not in recipe.ids():
            raise DamagedError(f"the recipe {recipe.name} makes no instance {entry.id}")
        # A packed solution of a listed draw finds its instance only through this row.
        self._instance_files[entry.source, entry.id] = entry.instance_file
        pinned = self._check_pinned(entry)
        for name, value in stated.items():
            if value != pinned[name]:
                raise DamagedError(f"no solution of {entry.id} bears out its {name}, {value}")

    def _check_distributions(self, source: Source, paths: Iterable[str]) -> None:
        for path in paths:
            with noting(self.problems, path):
                self.distributions[path] = source.distribution(path)

    def _check_folder(self, store: Store) -> None:
        self._check_distributions(store, store.distribution_files())
        for path in store.record_files():
            name = layout.parse_path(layout.RECORD_FILE, path)
            self._check_entry(Entry(store, name["id"], path), name["record_id"])
        checked = {instance_file for _, instance_file in self.sound}
        for path in store.instance_files():
            if path not in checked:
                with noting(self.problems, path):
                    store.instance(path, layout.parse_path(layout.INSTANCE_FILE, path)["id"])
        for file in store.solution_files():
            if not file.is_packed:
                self._check_solution(file, None)
        self.check_packs(store)
        known = set(store.paths())
        shards = [path for top in layout.SHARDED for path in store.paths_in(top)]
        for folder in (*shards, "distributions", "releases", "withdrawn"):
            for path in store.paths_in(folder):
                if path.endswith((".gz", ".json")) and "/." not in path and path not in known:
                    self.problems.append(
                        Finding(path, "files", "is misnamed, so that nobody will read it")
                    )
        try:
            listed = store.document(layout.CATALOG, parse_catalog)
        except MissingError:
            listed = []
        except DamagedError as error:
            listed = [str(error)]
        listed = [path for path in listed if not path.startswith("solutions/")]  # From a push.
        if differing := sorted(set(listed) ^ set(store.catalog())):
            detail = f"must list all manifests and withdrawals, but differs in {differing[0]}"
            self.problems.append(Finding(layout.CATALOG, "files", detail))

    def _check_solution(self, file: SolutionFile, instance_file: str | None) -> None:
        if file.path not in self.solutions:
            self.solutions[file.path] = file
            with noting(self.problems, file.path, "solutions"):
                if instance_file:
                    self._instance_files[file.source, file.id] = instance_file
                require_true(self.instance_of(file), file.read())

    def _check_pinned(self, entry: Entry) -> dict[str, object]:
        """The columns about the solution that a release pins."""
        file = entry.solution_file
        if file:
            self._check_solution(file, entry.instance_file)
        return {**columns_of(file), "solution_file": file.path if file else None}

    def _check_entry(self, entry: Entry, record_id: str) -> dict[str, object] | None:
        """The record's row, if its files are sound."""
        self.seen.add(record_id)
        with noting(self.problems, record_id):
            record, files = entry.record(), (entry.record_file or "", entry.instance_file)
            if files not in self.sound:
                self._facts[record.id] = facts_of(entry.source.instance(files[1], record.id))
                require_facts(record, self._facts[record.id])
                require_drawn(record)
                self.sound[files] = replace(entry, id=record.id)
            named = layout.parse_path(layout.RECORD_FILE, files[0])["record_id"]
            if record.record_id != named:
                detail = f"its content gives the id {record.record_id}: the claim was changed"
                self.problems.append(Finding(named, "files", detail))
            paths = {"record_file": files[0], "instance_file": files[1]}
            return {**flatten(record), **self._facts[record.id], **paths}
        return None

    def _check_row(self, listed: dict[str, object], actual: dict[str, object], label: str) -> None:
        # An index may be older than some metadata columns, but never than a record's numbers.
        numbers = (name for name in actual if name not in METADATA)
        wrong = [
            name
            for name in {*listed, *numbers} - {*OF_INSTANCE}
            if listed.get(name) != actual.get(name)
        ]
        if wrong:
            name = min(wrong)
            detail = (
                f"the index of {label} has {name} = {listed.get(name)!r}, "
                f"but the record has {actual.get(name)!r}"
            )
            self.problems.append(Finding(str(listed["record_id"]), "index", detail))


def require_drawn(record: Record) -> None:
    """Refuse a record whose instance is not the draw that it is said to be."""
    if draw := record.provenance.draw:
        draw.follow(record.id, "its recipe")


def require_facts(record: Record, facts: dict[str, Any]) -> None:
    """Refuse a record that describes its instance wrongly. One of format 1 states only its size."""
    if (facts["cities"], facts["items"]) != (record.cities, record.items):
        sizes = f"{facts['cities']} cities and {facts['items']} items"
        raise DamagedError(f"the instance has {sizes}, unlike what the record says")
    for name, found in facts.items():
        if record.map_id and (stated := getattr(record, name)) != found:
            raise DamagedError(f"the instance has the {name} {found}, not {stated}")
