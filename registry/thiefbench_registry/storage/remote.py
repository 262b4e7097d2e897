"""A registry on a web server or on the Hugging Face Hub, read through the user's cache.

A request that fails, stalls or brings the wrong bytes is tried three times, and a limit on the rate
of requests is waited out for up to an hour. A damaged file in the cache is fetched again. Only
`verify` fetches everything anew, since it checks what the server gives now. A login may also stand
in the address, as in `https://USER:PASSWORD@HOST/`.
"""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from thiefbench_csolvers.errors import InputError, ThiefBenchError
from thiefbench_csolvers.formats.atomic import write_atomically
from thiefbench_registry.model import layout
from thiefbench_registry.model.document import fingerprint
from thiefbench_registry.model.layout import DamagedError, MissingError
from thiefbench_registry.model.manifest import Manifest
from thiefbench_registry.storage.source import Parsed, Source, parse_catalog
from thiefbench_registry.storage.throttle import LONGEST_WAIT, ThrottledError, UnreachableError
from thiefbench_registry.storage.transport import open_transport

RETRY_PAUSES = (0.5, 2.0)
_WAIT_DESPITE_CACHE = 10.0

_log = logging.getLogger("thiefbench")


class ChangedReleaseError(DamagedError):
    """A server now gives another release under a name and version that it gave before."""


class Remote(Source):
    """Files named after their checksums are fetched once; the others whenever the server answers.

    The cache only ever takes what has passed its check, so no failure can spoil it.

    Args:
        history: The cache whose manifests the server's must equal, if that is not `cache`.
    """

    def __init__(self, url: str, cache: Path, history: Path | None = None) -> None:
        self._transport = open_transport(url)
        self.location = self._transport.location
        self._files = cache / "files"
        documents = Path("remotes", fingerprint(self._transport.base)[:16])
        self._documents, self._history = cache / documents, (history or cache) / documents
        self._offline = False
        self._catalog: list[str] | None = None
        try:
            self.require_format()
        except MissingError as error:
            raise MissingError(f"there is no registry at {self.location}: {error}") from None

    def fetch(self, path: str, limit: int, checksum: str) -> bytes:
        def checked(data: bytes, where: str) -> bytes:
            return layout.require_checksum(data, checksum, where)

        cached = self._files / checksum[:2] / checksum
        with suppress(OSError, DamagedError):
            return checked(cached.read_bytes(), str(cached))
        return self._download(path, limit, checked, cached, RETRY_PAUSES)

    def document(self, path: str, parse: Callable[[bytes, str], Parsed]) -> Parsed:
        cached, limit = self._documents / path, layout.MAX_DOCUMENT_BYTES
        try:
            known = parse(cached.read_bytes(), str(cached))
        except (OSError, ThiefBenchError):
            return self._download(path, limit, parse, cached, RETRY_PAUSES)
        if not self._offline:
            try:
                return self._download(path, limit, parse, cached, (), _WAIT_DESPITE_CACHE)
            except (MissingError, ChangedReleaseError):
                raise
            except (UnreachableError, DamagedError, InputError) as error:
                self._offline = isinstance(error, UnreachableError)
                _log.warning("Using the cached copy. %s", error)
        return known

    def catalog(self) -> list[str]:
        if self._catalog is None:
            try:
                self._catalog = self.document(layout.CATALOG, parse_catalog)
            except MissingError:
                self._catalog = []
        return self._catalog

    def _download(
        self,
        path: str,
        limit: int,
        parse: Callable[[bytes, str], Parsed],
        cached: Path,
        pauses: tuple[float, ...],
        wait: float = LONGEST_WAIT,
    ) -> Parsed:
        try:
            data = self._transport.get(path, limit, wait)
            parsed = parse(data, self.where(path))
        except (UnreachableError, DamagedError, InputError) as error:
            if not pauses or isinstance(error, MissingError | ThrottledError):
                raise
            time.sleep(pauses[0])
            return self._download(path, limit, parse, cached, pauses[1:])
        if layout.MANIFEST_FILE.fullmatch(path):
            self._require_unchanged(path, data)
        with suppress(OSError):  # Without a cache, reading is only slower.
            write_atomically(cached, data)
        return parsed

    def _require_unchanged(self, path: str, data: bytes) -> None:
        earlier = self._history / path
        try:
            before = Manifest.unsealed(earlier.read_bytes(), str(earlier))
        except (OSError, ThiefBenchError):
            return
        now = Manifest.unsealed(data, self.where(path))
        if now.checksum != before.checksum:
            raise ChangedReleaseError(
                f"the release {before.label} has CHANGED at {self.location} since you first read "
                f"it, though releases are immutable. Its checksum was {before.checksum} and is now "
                f"{now.checksum}, so results on the two are not comparable. Tell its publisher. "
                f"To accept the changed release, delete {earlier}"
            )
