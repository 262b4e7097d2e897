"""One request for one file, bounded in size and time."""

import io
import math
import os
import re
import time
from contextlib import suppress
from typing import TYPE_CHECKING
from urllib.parse import unquote

import aiohttp
from fsspec.implementations.http import HTTPFileSystem

from thiefbench_csolvers.errors import InputError, ThiefBenchError
from thiefbench_registry.model.layout import DamagedError, MissingError

if TYPE_CHECKING:
    from typing_extensions import Buffer

_HUB_URL = re.compile(
    r"hf://(?:datasets/)?(?P<repo>[\w.-]+/[\w.-]+)"
    r"(?:@(?P<revision>refs/pr/\d+|[^/]+))?(?P<folder>/.*)?"
)
_DEFAULT_TIMEOUT = 10
_SLOWEST_BYTES_PER_SECOND = 1_000
_PASSING_STATUSES = (408, 429)


class UnreachableError(ThiefBenchError):
    """A server did not deliver, but may if asked again."""


class Transport:
    """Gets the files below `http(s)://…` or `hf://datasets/OWNER/NAME[@REVISION][/FOLDER]`."""

    def __init__(self, url: str) -> None:
        self.base = url = url.rstrip("/")
        self.location = re.sub(r"(?<=://)[^/]*:[^/]*@", "", url)  # Messages show no password.
        self._timeout = _timeout()
        self._hub_is_off = False
        # Checksums are of the bytes as stored, even if a server labels .gz files as encoded.
        headers = {"Accept-Encoding": "identity"}
        if hub := _HUB_URL.fullmatch(url):
            from huggingface_hub import constants, hf_hub_url
            from huggingface_hub.utils import build_hf_headers  # type: ignore[attr-defined]

            # The Hub's own file system would list each folder first, and time out in its own way.
            revision = unquote(hub["revision"] or "main")
            try:
                root = hf_hub_url(hub["repo"], "", repo_type="dataset", revision=revision)
            except ValueError as error:
                raise InputError(f"{url}: {error}") from None
            self.base = root.rstrip("/") + (hub["folder"] or "")
            self._hub_is_off = constants.HF_HUB_OFFLINE
            headers |= build_hf_headers(library_name="thiefbench")
        elif not re.match(r"https?://[^/]", url, re.IGNORECASE):
            raise InputError(
                f"{self.location} is not a registry's address: use a folder, http(s)://… "
                "or hf://datasets/OWNER/NAME"
            )
        limits = aiohttp.ClientTimeout(connect=self._timeout, sock_read=self._timeout)
        self._files = HTTPFileSystem(
            client_kwargs={"timeout": limits, "auto_decompress": False, "trust_env": True},
            headers=headers,
            skip_instance_cache=True,
        )

    def get(self, path: str, limit: int) -> bytes:
        """A file of at most `limit` bytes."""
        where = f"{self.location}/{path}"
        if self._hub_is_off:
            raise UnreachableError(f"cannot fetch {where}: HF_HUB_OFFLINE is set")
        body = _Body(where, limit, patience=3 * self._timeout)
        try:
            self._files.get_file(f"{self.base}/{path}", body)
        except FileNotFoundError:
            raise MissingError(f"{where} is missing (HTTP 404)") from None
        except aiohttp.ClientResponseError as error:
            passing = error.status >= 500 or error.status in _PASSING_STATUSES
            kind = UnreachableError if passing else ThiefBenchError
            raise kind(f"cannot fetch {where}: HTTP {error.status} {error.message}") from None
        except TimeoutError:
            raise UnreachableError(
                f"cannot fetch {where}: timed out, as the server stalled for {self._timeout:g} s "
                "(THIEFBENCH_TIMEOUT sets this limit)"
            ) from None
        except aiohttp.ClientPayloadError:
            raise UnreachableError(f"cannot fetch {where}: the answer was cut off") from None
        except ValueError:
            raise InputError(f"{where} is not a valid address") from None
        except (aiohttp.ClientError, OSError) as error:
            raise UnreachableError(f"cannot fetch {where}: {error}") from None
        return body.getvalue()


class _Body(io.BytesIO):
    """Ends a transfer that goes on too long or only trickles."""

    def __init__(self, where: str, limit: int, patience: float) -> None:
        super().__init__()
        self._where, self._limit, self._deadline = where, limit, time.monotonic() + patience

    def write(self, chunk: "Buffer", /) -> int:
        written = super().write(chunk)
        if self.tell() > self._limit:
            raise DamagedError(f"{self._where} is larger than its limit of {self._limit:,} bytes")
        if time.monotonic() > self._deadline + self.tell() / _SLOWEST_BYTES_PER_SECOND:
            raise TimeoutError
        return written


def _timeout() -> float:
    text = os.environ.get("THIEFBENCH_TIMEOUT") or _DEFAULT_TIMEOUT
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise InputError(f"THIEFBENCH_TIMEOUT must be a positive number of seconds, not {text!r}")
