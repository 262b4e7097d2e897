"""Whether a registry's files are whole and agree with each other. Replaying is left to callers."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from thiefbench_csolvers.errors import InputError
from thiefbench_registry.model import layout
from thiefbench_registry.model.columns import METADATA, flatten
from thiefbench_registry.model.layout import DamagedError, MissingError
from thiefbench_registry.model.manifest import Manifest
from thiefbench_registry.model.record import Record
from thiefbench_registry.query.view import Entry, View
from thiefbench_registry.storage.index import Index, Part
from thiefbench_registry.storage.source import Source, parse_catalog
from thiefbench_registry.storage.store import Store, count_credits

_ROWS_AT_ONCE = 1_000


@dataclass(frozen=True)
class Finding:
    """Something about a record, or about a file that belongs to no one record.

    Attributes:
        subject: The `record_id`, or the file's path.
        check: One of `files`, `index`, `base`, `seeds`, `objectives`, `verdict`,
            `features` and `new-seeds`.
    """

    subject: str
    check: str
    detail: str


@dataclass
class Audit:
    """Reads files themselves, never a derived index.

    Attributes:
        sound: The records left to replay, by the paths of their two files.
        seen: The `record_id` of every record met.
    """

    sound: dict[tuple[str, str], Entry] = field(default_factory=dict)
    seen: set[str] = field(default_factory=set)
    problems: list[Finding] = field(default_factory=list)

    def check_source(self, source: Source) -> None:
        """Check every file of a registry; of a remote one, every file that can be found."""
        if isinstance(source, Store):
            self._check_folder(source)
        for path in source.withdrawn().values():
            with self.noting(path):
                source.withdrawal(path)
        for name, version in source.releases():
            with self.noting(layout.manifest_file(name, version)):
                self.check_release(source.manifest(name, version), source)

    def check_release(self, manifest: Manifest, source: Source) -> None:
        """Check a release's files, and that its index says what its records say."""
        with self.noting(manifest.index):
            index = Index([Part.of_release(manifest, source)])
            if len(set(index.values("id"))) != manifest.instances:
                raise DamagedError(f"{manifest.label} does not have {manifest.instances} instances")
            entries = View(index, range(manifest.records)).entries()
            table = index.table(list(index.parts[0].names), range(manifest.records))
            batches = table.to_batches(_ROWS_AT_ONCE)
            rows = (row for batch in batches for row in batch.to_pylist())
            for entry, listed in zip(entries, rows, strict=True):
                actual = self._check_entry(entry, listed["record_id"])
                if actual is not None:
                    self._check_row(listed, actual, manifest.label)

    def check_base(self, store: Store, base: Store) -> None:
        """Check that a contribution only adds to its base, and leave only what is new to replay."""
        kept = {*store.record_files(), *store.instance_files(), *store.catalog()}
        for path in (*base.record_files(), *base.instance_files(), *base.catalog()):
            if path not in kept:
                self.problems.append(Finding(path, "base", "was removed or changed"))
        for key in set(base.releases()) & set(store.releases()):
            with self.noting(layout.manifest_file(*key), "base"):
                if store.manifest(*key) != base.manifest(*key):
                    raise DamagedError("a manifest must not change once it is released")
        old = set(base.record_files())
        self.sound = {files: entry for files, entry in self.sound.items() if files[0] not in old}
        for path, _ in self.sound:
            record_id = layout.parse_path(layout.RECORD_FILE, path)["record_id"]
            with self.noting(record_id, "base"):
                _require_same_credit(
                    store.record(path), map(base.record, base.record_files(record_id))
                )

    def pass_over(self, record_ids: set[str]) -> None:
        """Leave these records out of those to replay."""
        self.sound = {
            files: entry
            for files, entry in self.sound.items()
            if layout.parse_path(layout.RECORD_FILE, files[0])["record_id"] not in record_ids
        }

    @contextmanager
    def noting(self, subject: str, check: str = "files") -> Iterator[None]:
        """Note what is wrong with a file, and carry on."""
        try:
            yield
        except (DamagedError, InputError) as error:
            self.problems.append(Finding(subject, check, str(error)))

    def _check_folder(self, store: Store) -> None:
        for path in store.record_files():
            name = layout.parse_path(layout.RECORD_FILE, path)
            self._check_entry(Entry(store, name["id"], path), name["record_id"])
        checked = {instance_file for _, instance_file in self.sound}
        for path in store.instance_files():
            if path not in checked:
                with self.noting(path):
                    store.instance(path, layout.parse_path(layout.INSTANCE_FILE, path)["id"])
        known = {*store.record_files(), *store.instance_files(), *store.catalog()}
        shards = [*store.listing("records"), *store.listing("instances")]
        for folder in (*shards, "releases", "withdrawn"):
            for path in store.listing(folder):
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
        if differing := sorted(set(listed) ^ set(store.catalog())):
            detail = f"must list all manifests and withdrawals, but differs in {differing[0]}"
            self.problems.append(Finding(layout.CATALOG, "files", detail))

    def _check_entry(self, entry: Entry, record_id: str) -> dict[str, object] | None:
        """The record's row, if its files are sound."""
        self.seen.add(record_id)
        with self.noting(record_id):
            record, files = entry.record(), (entry.record_file, entry.instance_file)
            if files not in self.sound:
                instance = entry.source.instance(files[1], record.id)
                if (instance.cities, instance.items) != (record.cities, record.items):
                    sizes = f"{instance.cities} cities and {instance.items} items"
                    raise DamagedError(f"the instance has {sizes}, unlike what the record says")
                self.sound[files] = replace(entry, id=record.id)
            named = layout.parse_path(layout.RECORD_FILE, files[0])["record_id"]
            if record.record_id != named:
                detail = f"its content gives the id {record.record_id}: the claim was changed"
                self.problems.append(Finding(named, "files", detail))
            return {**flatten(record), "record_file": files[0], "instance_file": files[1]}
        return None

    def _check_row(self, listed: dict[str, object], actual: dict[str, object], label: str) -> None:
        # An index may be older than some metadata columns, but never than a record's numbers.
        numbers = (name for name in actual if name not in METADATA)
        wrong = [name for name in {*listed, *numbers} if listed.get(name) != actual.get(name)]
        if wrong:
            name = min(wrong)
            detail = (
                f"the index of {label} has {name} = {listed.get(name)!r}, "
                f"but the record has {actual.get(name)!r}"
            )
            self.problems.append(Finding(str(listed["record_id"]), "index", detail))


def _require_same_credit(new: Record, copies: Iterable[Record]) -> None:
    """Anyone can date a copy of a record earlier, and that copy would then count."""

    def precedence(record: Record) -> tuple[int, str]:
        return -count_credits(record), record.provenance.created

    old = min(copies, key=precedence, default=None)
    if old is None or precedence(old) < precedence(new):
        return
    for name in ("contributor", "licence"):
        was, now = getattr(old.provenance, name), getattr(new.provenance, name)
        if was and was != now:
            raise DamagedError(f"a new copy would change its {name} from {was!r} to {now!r}")
