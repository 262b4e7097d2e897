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

from tenacity import RetryCallState, Retrying, retry_if_exception

from thiefbench_csolvers.errors import InputError, ThiefBenchError
from thiefbench_csolvers.formats.atomic import write_atomically
from thiefbench_registry.model import layout
from thiefbench_registry.model.document import fingerprint
from thiefbench_registry.model.layout import DamagedError, MissingError
from thiefbench_registry.model.manifest import Manifest
from thiefbench_registry.storage.source import Parsed, Source, parse_catalog
from thiefbench_registry.storage.transport import ThrottledError, UnreachableError, open_transport

_LONGEST_WAIT = 3700.0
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
        self._offline, self._announced_until = False, 0.0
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
        return self._download(path, limit, checked, cached)

    def document(self, path: str, parse: Callable[[bytes, str], Parsed]) -> Parsed:
        cached, limit = self._documents / path, layout.MAX_DOCUMENT_BYTES
        try:
            known = parse(cached.read_bytes(), str(cached))
        except (OSError, ThiefBenchError):
            return self._download(path, limit, parse, cached)
        if not self._offline:
            try:
                return self._download(path, limit, parse, cached, has_copy=True)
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
        *,
        has_copy: bool = False,
    ) -> Parsed:
        longest = _WAIT_DESPITE_CACHE if has_copy else _LONGEST_WAIT

        def gives_up(state: RetryCallState) -> bool:
            attempts = 7 if _throttling(state) else 1 if has_copy else 3
            return state.attempt_number >= attempts or _pause(state) > longest

        def once() -> tuple[bytes, Parsed]:
            data = self._transport.get(path, limit)
            return data, parse(data, self.where(path))

        data, parsed = Retrying(
            sleep=time.sleep,
            retry=retry_if_exception(_may_pass),
            wait=_pause,
            stop=gives_up,
            before_sleep=self._announce,
            retry_error_callback=_fail,
        )(once)
        if layout.MANIFEST_FILE.fullmatch(path):
            self._require_unchanged(path, data)
        with suppress(OSError):  # Without a cache, reading is only slower.
            write_atomically(cached, data)
        return parsed

    def _announce(self, state: RetryCallState) -> None:
        """Once for all the threads that meet one limit."""
        if _throttling(state) and time.monotonic() > self._announced_until:
            self._announced_until = time.monotonic() + _pause(state) - 1
            message = "%s limits the rate of requests. Waiting %.0f s, then going on."
            _log.warning(message, self.location, _pause(state))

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


def _may_pass(error: BaseException) -> bool:
    is_fault = isinstance(error, UnreachableError | DamagedError | InputError)
    return is_fault and not isinstance(error, MissingError)


def _throttling(state: RetryCallState) -> ThrottledError | None:
    error = state.outcome and state.outcome.exception()
    return error if isinstance(error, ThrottledError) else None


def _pause(state: RetryCallState) -> float:
    """Six doubling waits from 5 s outlast the Hub's window of five minutes."""
    error = _throttling(state)
    if error and error.seconds is not None:
        return error.seconds + 1  # Servers round down.
    return (5.0 if error else 0.75) * (1 << (state.attempt_number - 1))


def _fail(state: RetryCallState) -> None:
    if error := _throttling(state):
        raise UnreachableError(f"{error} Try again in {_pause(state):,.0f} s.")
    assert state.outcome
    state.outcome.result()
