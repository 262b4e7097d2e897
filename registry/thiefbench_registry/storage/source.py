"""Checked reading from one registry, wherever it lies."""

import logging
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.ttp_file import parse_instance
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_registry.model import layout, pack
from thiefbench_registry.model.best_known import BestKnown, lowest_standing
from thiefbench_registry.model.distribution import DistributionRecord
from thiefbench_registry.model.document import Document, Label, Prose
from thiefbench_registry.model.layout import DamagedError, MissingError
from thiefbench_registry.model.manifest import Manifest, Marker
from thiefbench_registry.model.recipes import recipe_at, recipe_for
from thiefbench_registry.model.record import Draw, Record

Parsed = TypeVar("Parsed")


class Withdrawal(Document):
    """The notice that keeps a faulty record out of later releases."""

    record_id: Label
    reason: Prose
    created: Label
    contributor: Label | None = None


class Source(ABC):
    """Nothing is handed out before it has passed its checksum.

    Attributes:
        is_bundled: Whether it is the registry that comes with ThiefBench.
    """

    location: str
    is_bundled = False

    @abstractmethod
    def fetch(self, path: str, limit: int, checksum: str) -> bytes:
        """A file of at most `limit` bytes that has this checksum."""

    @abstractmethod
    def document(self, path: str, parse: Callable[[bytes, str], Parsed]) -> Parsed:
        """A file whose checksum is not known beforehand, parsed from its bytes and full name."""

    @abstractmethod
    def catalog(self) -> list[str]:
        """The paths of all manifests and withdrawals, and after a push of unpinned solutions."""

    def paths_in(self, folder: str) -> list[str]:
        """The paths in one of the registry's folders, as far as they are known."""
        return [path for path in self.catalog() if path.startswith(f"{folder}/")]

    def read(self, form: re.Pattern[str], path: str, limit: int) -> bytes:
        """A file whose name has this form and holds its checksum."""
        return self.fetch(path, limit, layout.parse_path(form, path)["checksum"])

    def where(self, path: str) -> str:
        """A file's full name, for messages."""
        if path.startswith(layout.LISTED_DRAW):
            return f"{self.location}: {path:.200}"
        return f"{self.location}/{path}"

    def require_format(self) -> None:
        """Refuse a registry of a later format."""
        layout.require_format(self.document(layout.MARKER, Marker.from_json).format, self.location)

    def record(self, path: str) -> Record:
        """The record in a file."""
        limit, where = layout.MAX_RECORD_BYTES, self.where(path)
        data = layout.unpack(self.read(layout.RECORD_FILE, path, limit), limit, where)
        return Record.from_json(data, where)

    def instance_file(self, instance_id: str) -> str:
        """The path of an instance that no index gives a path for."""
        if recipe := recipe_for(instance_id):
            return recipe.path
        raise MissingError(f"{self.location}: the file of instance {instance_id} is missing")

    def instance(self, path: str, instance_id: str) -> Instance:
        """The instance in a file or from a recipe, which must be the one with this id."""
        if recipe := recipe_at(path):
            return recipe.follow(instance_id)
        if draw := self.draw(path):
            return draw.follow(instance_id, self.where(path))
        limit, where = layout.MAX_INSTANCE_BYTES, self.where(path)
        data = layout.unpack(self.read(layout.INSTANCE_FILE, path, limit), limit, where)
        instance = parse_instance(data.decode(errors="replace"), where)
        if instance.id != instance_id:
            raise DamagedError(f"{where}: holds the instance {instance.id}, not {instance_id}")
        return instance

    def draw(self, path: str) -> Draw | None:
        """The recipe in an instance's file, if it holds one."""
        if not layout.is_draw(path):
            return None
        limit, where = layout.MAX_DOCUMENT_BYTES, self.where(path)
        if path.startswith(layout.LISTED_DRAW):
            return Draw.from_json(path.removeprefix(layout.LISTED_DRAW).encode(), where)
        data = layout.unpack(self.read(layout.INSTANCE_FILE, path, limit), limit, where)
        return Draw.from_json(data, where)

    def distribution_files(self, prefix: str = "") -> list[str]:
        """The paths of the distributions' records whose `record_id` starts with `prefix`."""
        released = {path for key in self.releases() for path in self.manifest(*key).distributions}
        return sorted(path for path in released if path.startswith(f"distributions/{prefix}"))

    def distribution(self, path: str) -> DistributionRecord:
        """The distribution's record in a file."""
        limit, where = layout.MAX_RECORD_BYTES, self.where(path)
        data = layout.unpack(self.read(layout.DISTRIBUTION_FILE, path, limit), limit, where)
        record = DistributionRecord.from_json(data, where)
        if record.record_id != layout.parse_path(layout.DISTRIBUTION_FILE, path)["record_id"]:
            raise DamagedError(
                f"{where}: gives the id {record.record_id}, so its claim was changed"
            )
        return record

    def best_known(self, path: str) -> BestKnown:
        """The solution in a file, or at `PACK#ID`. Only `verify` scores it again."""
        file, _, instance_id = path.partition("#")
        if instance_id:
            data = self.read(layout.PACK_FILE, file, layout.MAX_PACK_BYTES)
            return pack.solution(data, instance_id, self.where(file))
        limit, where = layout.MAX_SOLUTION_BYTES, self.where(path)
        data = layout.unpack(self.read(layout.SOLUTION_FILE, path, limit), limit, where)
        found, named = BestKnown.from_json(data, where), SolutionFile.at(self, path)
        if (found.id, found.objective) != (named.id, named.objective):
            raise DamagedError(f"{where}: holds a solution of {found.id} worth {found.objective}")
        if found.upper_bound != named.upper_bound:
            raise DamagedError(f"{where}: holds the bound {found.upper_bound}")
        return found

    def packed(self, path: str) -> list["SolutionFile"]:
        """The solutions in a pack, of which none is unpacked yet."""
        where, shard = self.where(path), layout.parse_path(layout.PACK_FILE, path)["shard"]
        listed = pack.contents(self.read(layout.PACK_FILE, path, layout.MAX_PACK_BYTES), where)
        if strays := [each.id for each in listed if not each.id.startswith(shard)]:
            raise DamagedError(f"{where}: the solution of {strays[0]} belongs in another folder")
        return [SolutionFile(self, f"{path}#{each.id}", *each) for each in listed]

    def soundly_packed(self, path: str) -> list["SolutionFile"]:
        """The same, for a search. A folder leaves out a damaged pack."""
        return self.packed(path)

    def releases(self) -> list[tuple[str, str]]:
        """The name and version of every release."""
        matches = map(layout.MANIFEST_FILE.fullmatch, self.catalog())
        return [(match["name"], match["version"]) for match in matches if match]

    def manifest(self, name: str, version: str) -> Manifest:
        """A release's manifest."""
        path = layout.manifest_file(name, version)
        manifest = self.document(path, Manifest.unsealed)
        if (manifest.name, manifest.version) != (name, version):
            raise DamagedError(f"{self.where(path)}: holds the manifest of {manifest.label}")
        return manifest

    def withdrawn(self) -> dict[str, str]:
        """The path of each withdrawn record's notice."""
        matches = map(layout.WITHDRAWAL_FILE.fullmatch, self.catalog())
        return {match["record_id"]: match[0] for match in matches if match}

    def withdrawal(self, path: str) -> Withdrawal:
        """The notice in a file."""
        data = self.read(layout.WITHDRAWAL_FILE, path, layout.MAX_DOCUMENT_BYTES)
        return Withdrawal.from_json(data, self.where(path))


class DistributionFile(NamedTuple):
    """A distribution's record, and where it lies."""

    source: Source
    path: str
    record: DistributionRecord


def standing_distributions(
    sources: Iterable[Source],
    wanted: Callable[[str], bool] = lambda _: True,
    *,
    withdrawn_too: bool = False,
) -> list[DistributionFile]:
    """Those that are not withdrawn, oldest first, and of several copies the best credited.

    Args:
        wanted: Is asked about each `record_id` before its file is read.
    """
    sources, found = list(dict.fromkeys(sources)), []
    paths = [(source, path) for source in sources for path in source.distribution_files()]
    withdrawn = {name for source in sources for name in source.withdrawn()} if paths else ()
    for source, path in paths:
        name = layout.parse_path(layout.DISTRIBUTION_FILE, path)["record_id"]
        try:
            if wanted(name) and (withdrawn_too or name not in withdrawn):
                found.append(DistributionFile(source, path, source.distribution(path)))
        except (DamagedError, InputError) as error:
            logging.getLogger("thiefbench").warning("Left out a damaged distribution: %s", error)
    found.sort(key=lambda each: each.record.provenance.created)
    credited = sorted(found, key=lambda each: -count_credits(each.record))
    counting = {each.record.record_id: each for each in reversed(credited)}
    return [each for each in found if counting[each.record.record_id] is each]


def count_credits(record: Record | DistributionRecord) -> int:
    """How many of contributor and licence a record states."""
    return bool(record.provenance.contributor) + bool(record.provenance.licence)


class SolutionFile(NamedTuple):
    """Where a solution lies, and what its name or its pack's contents say that it is worth.

    Attributes:
        path: A file's, or `PACK#ID`.
        work: Of the run that found it, as far as a pack's contents tell.
        proof: The file that `upper_bound` comes from, if that is another.
    """

    source: Source
    path: str
    id: str
    objective: float
    work: int | None = None
    upper_bound: float | None = None
    proof: "SolutionFile | None" = None

    @classmethod
    def at(cls, source: Source, path: str) -> "SolutionFile":
        """The file with this path."""
        name = layout.parse_path(layout.SOLUTION_FILE, path)
        bound = float(name["bound"]) if name["bound"] else None
        return cls(source, path, name["id"], float(name["objective"]), upper_bound=bound)

    @property
    def is_packed(self) -> bool:
        """Whether it shares its file with others."""
        return "#" in self.path

    def read(self) -> BestKnown:
        """The solution, with its bound."""
        best = self.source.best_known(self.path)
        return best.with_bound(self.proof.read().bound) if self.proof else best


def best_file(files: Iterable[SolutionFile | None]) -> SolutionFile | None:
    """The file with the highest objective; among equals the oldest that credits its finder.

    It comes with the lowest bound in any of the files that it does not refute.
    """
    present = [file for file in files if file]
    if not present:
        return None
    top = max(file.objective for file in present)
    equals = list({f.path: f for f in reversed(present) if f.objective == top}.values())
    best = min(equals, key=_precedence) if equals[1:] else equals[0]
    bound = lowest_standing(top, (file.upper_bound for file in present))
    if bound == best.upper_bound:
        return best
    proof = next(f for f in present if lowest_standing(top, [f.upper_bound]) == bound)
    return best._replace(upper_bound=bound, proof=proof.proof or proof)


def _precedence(file: SolutionFile) -> tuple[bool, bool, str, str]:
    try:
        solution = file.read()
    except (DamagedError, InputError):
        return True, True, "", file.path
    return False, not solution.contributor, solution.created, file.path


def parse_catalog(data: bytes, source: str) -> list[str]:
    """The paths that a catalog lists, each once."""
    text = data.decode(errors="replace")
    if not re.fullmatch(r"(?:[\w@./-]*+\r?\n)*+", text):
        raise DamagedError(f"{source}: expected one path on each line")
    return sorted(set(text.split()))
