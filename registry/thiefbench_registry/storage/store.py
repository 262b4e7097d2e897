"""A registry in a local folder.

Every file appears whole or not at all, and after the files that it refers to. So publishing needs
no lock, and a writer may die at any moment.
"""

import logging
import os
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from thiefbench_csolvers.errors import InputError, ThiefBenchError
from thiefbench_csolvers.formats.atomic import write_atomically
from thiefbench_csolvers.formats.ttp_file import format_instance
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_registry.model import layout
from thiefbench_registry.model.best_known import BestKnown
from thiefbench_registry.model.distribution import DistributionRecord
from thiefbench_registry.model.layout import DamagedError, MissingError
from thiefbench_registry.model.manifest import Marker
from thiefbench_registry.model.public import passed_on, public_solution
from thiefbench_registry.model.recipes import recipe_for
from thiefbench_registry.model.record import Draw, Record
from thiefbench_registry.storage.failure_details import keep_details
from thiefbench_registry.storage.source import Parsed, SolutionFile, Source, count_credits

_GIT_RULES = {
    ".gitattributes": ["/withdrawn/* -text", f"/{layout.CATALOG} merge=union"],
    ".gitignore": ["/.lock", "*.tmp"],
}
_LOCK_SECONDS = 600
_CURRENT_MARKER = b'{"format":%d}' % layout.FORMAT

_log = logging.getLogger("thiefbench")


class Store(Source):
    """Reads a folder as it is now. A folder that is missing or empty holds no records."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.location = str(folder)
        self._damaged_packs: set[str] = set()
        if (folder / layout.MARKER).exists():
            self.require_format()

    @classmethod
    def create(cls, folder: Path) -> "Store":
        """Open a registry for writing, making it if need be; fails now if writing would later."""
        require_not_installed(folder)
        store = cls(folder)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder, prefix=".", suffix=".tmp").close()
        except OSError as error:
            cause = "it is a file" if folder.is_file() else error.strerror
            raise ThiefBenchError(f"cannot write to the registry {folder}: {cause}") from None
        if not (folder / layout.MARKER).exists():
            for name, rules in _GIT_RULES.items():
                store._add_lines(name, rules)
            store.write(layout.MARKER, _CURRENT_MARKER)
        return store

    def fetch(self, path: str, limit: int, checksum: str) -> bytes:
        return layout.require_checksum(self._bytes(path, limit), checksum, self.where(path))

    def document(self, path: str, parse: Callable[[bytes, str], Parsed]) -> Parsed:
        return parse(self._bytes(path, layout.MAX_DOCUMENT_BYTES), self.where(path))

    def catalog(self) -> list[str]:
        manifests = filter(layout.MANIFEST_FILE.fullmatch, self.paths_in("releases"))
        return [*manifests, *filter(layout.WITHDRAWAL_FILE.fullmatch, self.paths_in("withdrawn"))]

    def paths_in(self, folder: str, prefix: str = "") -> list[str]:
        """The paths in one of the registry's folders whose names start with `prefix`."""
        try:
            names = os.listdir(self.folder / folder)  # noqa: PTH208 (a Path each is too slow)
        except (FileNotFoundError, NotADirectoryError):
            return []
        return sorted(f"{folder}/{name}" for name in names if name.startswith(prefix))

    def paths(self) -> list[str]:
        """The paths of all its files but the indexes."""
        solutions = [*self._sharded("solutions", layout.SOLUTION_FILE, ""), *self.pack_files()]
        records = [*self.record_files(), *self.distribution_files()]
        return [*records, *self.instance_files(), *solutions, *self.catalog()]

    def record_files(self, prefix: str = "") -> list[str]:
        """The paths of the records whose `record_id` starts with `prefix`."""
        return self._sharded("records", layout.RECORD_FILE, prefix)

    def distribution_files(self, prefix: str = "") -> list[str]:
        paths = self.paths_in("distributions", prefix)
        return list(filter(layout.DISTRIBUTION_FILE.fullmatch, paths))

    def records_of(self, instance_id: str) -> list[Record]:
        """The sound records of an instance, withdrawn ones too, oldest first."""
        sound = []
        for path in self.record_files(instance_id):
            with suppress(DamagedError, InputError):
                sound.append(self.record(path))
        return sorted(sound, key=lambda record: record.provenance.created)

    def instance_files(self, prefix: str = "") -> list[str]:
        """The paths of the instances whose id starts with `prefix`."""
        return self._sharded("instances", layout.INSTANCE_FILE, prefix)

    def solution_files(self, prefix: str = "") -> list[SolutionFile]:
        """The solutions of the instances whose id starts with `prefix`."""
        paths = self._sharded("solutions", layout.SOLUTION_FILE, prefix)
        packed = (
            file for path in self.pack_files(prefix[:2]) for file in self.soundly_packed(path)
        )
        own = [file for file in packed if file.id.startswith(prefix)]
        return [*(SolutionFile.at(self, path) for path in paths), *own]

    def pack_files(self, shard: str = "") -> list[str]:
        """The paths of the packs for the ids that start with `shard`, of up to two digits."""
        paths = (
            p for each in self.paths_in("solutions", shard) for p in self.paths_in(each, "pack-")
        )
        return list(filter(layout.PACK_FILE.fullmatch, paths))

    def soundly_packed(self, path: str) -> list[SolutionFile]:
        """The solutions in a pack. Like any damaged solution, a damaged pack bars no search."""
        try:
            return self.packed(path)
        except DamagedError as error:
            if path not in self._damaged_packs:
                self._damaged_packs.add(path)
                _log.warning("Some best known solutions are left out. %s", error)
            return []

    def instance_file(self, instance_id: str) -> str:
        """The path of an instance; of a sound copy, if a merge has left several."""
        paths = self.instance_files(instance_id)
        if not paths:
            return super().instance_file(instance_id)
        return paths[0] if len(paths) == 1 else self._sound(paths) or paths[0]

    def publish(self, instance: Instance, record: Record) -> Record:
        """Keep a record and its instance. Returns the earlier record if the claim is there."""
        if record.id != instance.id:
            raise InputError(f"the record is about the instance {record.id}, not {instance.id}")
        self.keep_instance(instance, record.provenance.draw)
        record_id = record.record_id
        for path in self.record_files(record_id):
            with suppress(DamagedError, InputError):
                known = self.record(path)
                if count_credits(known) >= count_credits(record):
                    return known
        self.write_record(record)
        return record

    def publish_distribution(self, record: DistributionRecord) -> DistributionRecord:
        """Keep a distribution's record. Returns the earlier one if the claim is there."""
        for path in self.distribution_files(record.record_id):
            with suppress(DamagedError, InputError):
                if count_credits(known := self.distribution(path)) >= count_credits(record):
                    return known
        data = layout.pack(record.model_dump_json(), layout.MAX_RECORD_BYTES, "the evidence")
        self.raise_format()
        self.write(layout.distribution_file(record.record_id, data), data)
        return record

    def write_record(self, record: Record) -> str:
        """Write a record's public form, since any registry may be shared. Returns its path."""
        text = passed_on(record, self.location).model_dump_json()
        data = layout.pack(text, layout.MAX_RECORD_BYTES, "the record")
        keep_details(record)
        self.raise_format()
        self.write(path := layout.record_file(record.record_id, data), data)
        return path

    def keep_solution(self, instance: Instance, best: BestKnown) -> None:
        """Keep a solution and its instance. Earlier solutions stay, as releases may pin them."""
        self.keep_instance(instance)
        self.write_solution(best)

    def write_solution(self, best: BestKnown) -> SolutionFile:
        """Give a solution a file of its own. Its instance must be here, or have a recipe."""
        absent = {name for name in ("run", "bound") if getattr(best, name) is None}
        text = public_solution(best).model_dump_json(exclude=absent)
        data = layout.pack(text, layout.MAX_SOLUTION_BYTES, "the solution")
        self.raise_format()
        path = layout.solution_file(best.id, best.objective, data, best.upper_bound)
        self.write(path, data)
        return SolutionFile.at(self, path)

    def raise_format(self) -> None:
        """Before adding what an earlier ThiefBench would misread. No other file has to change."""
        if self.document(layout.MARKER, Marker.from_json).format < layout.FORMAT:
            self.write(layout.MARKER, _CURRENT_MARKER)

    def write(self, path: str, data: bytes) -> None:
        """Make a file appear whole."""
        file = self.folder / path
        if file.is_symlink():  # A registry cloned from someone else could point anywhere.
            raise DamagedError(f"{file} is a link, and nothing is written through links")
        write_atomically(file, data)

    @contextmanager
    def cataloguing(self) -> Iterator[None]:
        """Be the only one to release or withdraw, then renew the catalog that remotes read."""
        from filelock import FileLock

        with FileLock(self.folder / ".lock", timeout=_LOCK_SECONDS):
            try:
                yield
            finally:  # Also after a refusal, so that repeating a killed command mends the catalog.
                self.write_catalog()

    def write_catalog(self, others: Iterable[str] = ()) -> None:
        """List this folder's manifests and withdrawals, and `others`."""
        paths = sorted({*self.catalog(), *others})
        self.write(layout.CATALOG, "".join(f"{path}\n" for path in paths).encode())

    def keep_instance(self, instance: Instance, draw: Draw | None = None) -> None:
        """Write an instance's file, or else its draw, unless there is a sound one or a recipe."""
        if recipe_for(instance.id) or self._sound(self.instance_files(instance.id)):
            return
        if draw:
            text = draw.text
            self.raise_format()
        else:
            text = format_instance(replace(instance, name=instance.id, knapsack_data_type=""))
        data = layout.pack(text, layout.MAX_INSTANCE_BYTES, "the instance")
        self.write(layout.instance_file(instance.id, data, "draw" if draw else "ttp"), data)

    def _bytes(self, path: str, limit: int) -> bytes:
        file = self.folder / path
        if not file.is_file():
            raise MissingError(f"{self.where(path)} is missing")
        if file.stat().st_size > limit:
            raise DamagedError(f"{self.where(path)} is larger than its limit of {limit:,} bytes")
        return file.read_bytes()

    def _sharded(self, folder: str, form: re.Pattern[str], prefix: str) -> list[str]:
        shards = [f"{folder}/{prefix[:2]}"] if len(prefix) > 1 else self.paths_in(folder, prefix)
        return [
            path
            for shard in shards
            for path in self.paths_in(shard, prefix)
            if form.fullmatch(path)
        ]

    def _sound(self, instance_files: list[str]) -> str | None:
        for path in instance_files:
            with suppress(DamagedError):
                self.read(layout.INSTANCE_FILE, path, layout.MAX_INSTANCE_BYTES)
                return path
        return None

    def _add_lines(self, name: str, lines: list[str]) -> None:
        file = self.folder / name
        present = file.read_bytes().splitlines() if file.exists() else []
        missing = [line.encode() for line in lines if line.encode() not in present]
        self.write(name, b"\n".join([*present, *missing, b""]))


def require_not_installed(folder: Path) -> None:
    """Refuse to write in the installed package. A clone that is installed for editing is none."""
    package = Path(__file__).resolve().parents[1]
    is_installed = package.parent.name in ("site-packages", "dist-packages")
    if is_installed and folder.resolve().is_relative_to(package.parent):
        raise InputError(f"{folder} is among the installed packages: choose a folder of your own")
