"""Checked reading from one registry, wherever it lies."""

import re
from abc import ABC, abstractmethod

from thiefbench_csolvers.instance import Instance
from thiefbench_csolvers.ttp_file import parse_instance
from thiefbench_registry import layout
from thiefbench_registry.document import Document, Label, Prose
from thiefbench_registry.layout import DamagedError
from thiefbench_registry.manifest import Manifest
from thiefbench_registry.record import Record


class Marker(Document):
    """The file that makes a folder a registry."""

    format: int


class Withdrawal(Document):
    """The notice that keeps a faulty record out of later releases."""

    record_id: Label
    reason: Prose
    created: Label


class Source(ABC):
    """Nothing is handed out before it has passed its checksum."""

    location: str

    @abstractmethod
    def fetch(self, path: str, limit: int, checksum: str | None = None) -> bytes:
        """A file of at most `limit` bytes, checked if a checksum is given."""

    @abstractmethod
    def catalog(self) -> list[str]:
        """The paths of all manifests and withdrawals."""

    def read(self, form: re.Pattern[str], path: str, limit: int) -> bytes:
        """A file whose name has this form and holds its checksum."""
        return self.fetch(path, limit, layout.parse_path(form, path)["checksum"])

    def where(self, path: str) -> str:
        """A file's full name, for messages."""
        return f"{self.location}/{path}"

    def require_format(self) -> None:
        """Refuse a registry of a later format."""
        data = self.fetch(layout.MARKER, layout.MAX_DOCUMENT_BYTES)
        marker = Marker.from_json(data, self.where(layout.MARKER))
        layout.require_format(marker.format, self.location)

    def record(self, path: str) -> Record:
        """The record in a file."""
        limit, where = layout.MAX_DOCUMENT_BYTES, self.where(path)
        data = layout.unpack(self.read(layout.RECORD_FILE, path, limit), limit, where)
        return Record.from_json(data, where)

    def instance(self, path: str, instance_id: str) -> Instance:
        """The instance in a file, which must be the one with this id."""
        limit, where = layout.MAX_INSTANCE_BYTES, self.where(path)
        data = layout.unpack(self.read(layout.INSTANCE_FILE, path, limit), limit, where)
        instance = parse_instance(data.decode(errors="replace"), where)
        if instance.id != instance_id:
            raise DamagedError(f"{where}: holds the instance {instance.id}, not {instance_id}")
        return instance

    def releases(self) -> list[tuple[str, str]]:
        """The name and version of every release."""
        matches = map(layout.MANIFEST_FILE.fullmatch, self.catalog())
        return [(match["name"], match["version"]) for match in matches if match]

    def manifest(self, name: str, version: str) -> Manifest:
        """A release's manifest."""
        path = layout.manifest_file(name, version)
        data, where = self.fetch(path, layout.MAX_DOCUMENT_BYTES), self.where(path)
        layout.require_format(Marker.from_json(data, where).format, where)
        manifest = Manifest.unsealed(data, where)
        if (manifest.name, manifest.version) != (name, version):
            raise DamagedError(f"{where}: holds the manifest of {manifest.label}")
        return manifest

    def withdrawn(self) -> dict[str, str]:
        """The path of each withdrawn record's notice."""
        matches = map(layout.WITHDRAWAL_FILE.fullmatch, self.catalog())
        return {match["record_id"]: match[0] for match in matches if match}

    def withdrawal(self, path: str) -> Withdrawal:
        """The notice in a file."""
        data = self.read(layout.WITHDRAWAL_FILE, path, layout.MAX_DOCUMENT_BYTES)
        return Withdrawal.from_json(data, self.where(path))
