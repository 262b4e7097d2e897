"""Fetching one file from a web server or the Hugging Face Hub, bounded in size and time."""

import importlib
import io
import json
import math
import netrc
import os
import re
import ssl
import time
import weakref
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from email.utils import parsedate_to_datetime
from functools import cache
from types import ModuleType
from urllib.parse import unquote

import httpx2

from thiefbench_csolvers.errors import InputError, ThiefBenchError
from thiefbench_registry.model.layout import DamagedError, MissingError

HUB_LOGIN = "Log in with `hf auth login`, or set HF_TOKEN to a token that has access."

_WEB_LOGIN = "If it needs a login, put one in ~/.netrc, or write https://USER:PASSWORD@HOST/…"
_HUB_URL = re.compile(
    r"hf://(?:datasets/)?(?P<repo>[\w.-]+/[\w.-]+)"
    r"(?:@(?P<revision>refs/pr/\d+|[^/]+))?(?P<folder>/.*)?"
)
_DEFAULT_TIMEOUT = 10
_SLOWEST_BYTES_PER_SECOND = 1_000
_MOST_REDIRECTS = 10
_MESSAGE_BYTES = 4096


class UnreachableError(ThiefBenchError):
    """A server did not deliver, but may if asked again."""


class ThrottledError(UnreachableError):
    """A server has had too many requests. `seconds` is the wait that it asks for, if it does."""

    def __init__(self, message: str, seconds: float | None) -> None:
        super().__init__(message)
        self.seconds = seconds


class Transport(ABC):
    """Gets the files below an address.

    Attributes:
        base: The address that paths are appended to.
        location: What messages call it. It shows no password.
    """

    def __init__(self, base: str, location: str, advice_on_limits: str = "") -> None:
        self.base, self.location = base, location
        self._timeout, self._advice_on_limits = _timeout(), advice_on_limits
        # Checksums are of the bytes as stored, even if a server labels .gz files as encoded.
        self._headers = {"Accept-Encoding": "identity"}
        self._auth: httpx2.Auth | None = None
        self._login = _WEB_LOGIN
        self._http: ModuleType = httpx2

    @abstractmethod
    def client(self) -> httpx2.Client:
        """What sends the requests."""

    def get(self, path: str, limit: int) -> bytes:
        """A file of at most `limit` bytes, in one attempt."""
        where = f"{self.location}/{path}"
        try:
            with self._response(f"{self.base}/{path}") as response:
                if not response.is_success:
                    raise self._refusal(response, where)
                return self._body(response, where, limit)
        except self._http.TimeoutException:
            raise UnreachableError(
                f"cannot fetch {where}: timed out, as the server stalled for {self._timeout:g} s "
                "(THIEFBENCH_TIMEOUT sets this limit)"
            ) from None
        except self._http.RemoteProtocolError as error:
            raise UnreachableError(
                f"cannot fetch {where}: the answer was cut off or garbled ({error})"
            ) from None
        except (self._http.InvalidURL, UnicodeError):
            raise InputError(f"{where} is not a valid address") from None
        except (self._http.HTTPError, OSError) as error:
            raise UnreachableError(f"cannot fetch {where}: {error}") from None

    @contextmanager
    def _response(self, url: str) -> Iterator[httpx2.Response]:
        """Follows redirects itself, as the client would read their bodies without a limit.

        The client builds each next request: the address stays as the server wrote it, which
        signed links need, and no login goes to another host.
        """
        client, auth = self.client(), self._auth
        request = client.build_request("GET", url, headers=self._headers, timeout=self._timeout)
        for _ in range(_MOST_REDIRECTS):
            sent = client.send(request, stream=True, auth=auth, follow_redirects=False)
            with closing(sent) as response:
                if response.next_request is None:
                    yield response
                    return
            request, auth = response.next_request, None
        raise self._http.TooManyRedirects("the server redirects without end")

    def _body(self, response: httpx2.Response, where: str, limit: int) -> bytes:
        """Ends a transfer that goes on too long or only trickles."""
        body, deadline = io.BytesIO(), time.monotonic() + 3 * self._timeout
        for chunk in response.iter_raw():
            body.write(chunk)
            if body.tell() > limit:
                raise DamagedError(f"{where} is larger than its limit of {limit:,} bytes")
            if time.monotonic() > deadline + body.tell() / _SLOWEST_BYTES_PER_SECOND:
                raise self._http.ReadTimeout("too slow")
        return body.getvalue()

    def _refusal(self, response: httpx2.Response, where: str) -> ThiefBenchError:
        status, body = response.status_code, b""
        with suppress(DamagedError, self._http.HTTPError):
            body = self._body(response, where, _MESSAGE_BYTES)
        said = _server_message(response.headers, body)
        cause = f"cannot fetch {where}: HTTP {status} {response.reason_phrase}{said}"
        if status == 429 or (status == 503 and "Retry-After" in response.headers):
            return ThrottledError(f"{cause}.{self._advice_on_limits}", _wait(response.headers))
        if status >= 500 or status == 408:
            return UnreachableError(cause)
        if status in (401, 403):
            return ThiefBenchError(f"{cause}. {self._login}")
        if status == 404:
            # The Hub answers for a private repository as for one that does not exist.
            hidden = response.headers.get("X-Error-Code") == "RepoNotFound"
            advice = f". {self._login}" if hidden else ""
            return MissingError(f"{where} is missing (HTTP 404){said}{advice}")
        return ThiefBenchError(cause)


class _Web(Transport):
    def __init__(self, url: str, location: str) -> None:
        super().__init__(url, location)
        try:
            self._client = httpx2.Client(verify=_certificates())
        except (ImportError, ValueError, OSError, httpx2.InvalidURL) as error:
            raise InputError(f"the proxy or certificate settings cannot be used: {error}") from None
        weakref.finalize(self, self._client.close)
        if url == location:
            with suppress(OSError, ValueError, netrc.NetrcParseError):
                self._auth = httpx2.NetRCAuth(os.environ.get("NETRC"))

    def client(self) -> httpx2.Client:
        return self._client


class _Hub(Transport):
    """Uses the Hub's own session, endpoint and login.

    Its `hf_hub_download` would spend two requests of the quota on each file, and has no limit
    of size.
    """

    def __init__(self, url: re.Match[str]) -> None:
        from huggingface_hub import __version__, hf_hub_url
        from huggingface_hub.utils import build_hf_headers  # type: ignore[attr-defined]

        revision = unquote(url["revision"] or "main")
        try:
            root = hf_hub_url(url["repo"], "", repo_type="dataset", revision=revision)
        except ValueError as error:
            raise InputError(f"{url[0]}: {error}") from None
        headers = build_hf_headers(library_name="thiefbench")
        advice = "" if "authorization" in headers else " `hf auth login` raises the limit."
        super().__init__(root.rstrip("/") + (url["folder"] or ""), url[0], advice)
        self._headers |= headers
        self._login = HUB_LOGIN
        # The session raises the errors of one of two libraries, which have the same interface.
        self._http = importlib.import_module("httpx") if __version__.startswith("1.") else httpx2

    def client(self) -> httpx2.Client:
        from huggingface_hub import constants, get_session

        if constants.is_offline_mode():
            raise ConnectionError("HF_HUB_OFFLINE is set")
        return get_session()


def open_transport(url: str) -> Transport:
    """For `http(s)://…` or `hf://datasets/OWNER/NAME[@REVISION][/FOLDER]`."""
    url = url.rstrip("/")
    if hub := _HUB_URL.fullmatch(url):
        return _Hub(hub)
    location = re.sub(r"(?<=://)[^/]*:[^/]*@", "", url)
    if not re.match(r"https?://[^/]", url, re.IGNORECASE):
        raise InputError(
            f"{location} is not a registry's address: use a folder, http(s)://… "
            "or hf://datasets/OWNER/NAME"
        )
    return _Web(url, location)


def _wait(headers: httpx2.Headers) -> float | None:
    """The seconds that `Retry-After` asks for, or the Hub's `RateLimit` for a spent quota."""
    after = headers.get("Retry-After", "").strip()
    if re.fullmatch(r"\d{1,9}(\.\d+)?", after):
        return float(after)
    with suppress(ValueError, OverflowError):
        return max(0.0, parsedate_to_datetime(after).timestamp() - time.time())
    resets = re.findall(r"\br=0; ?t=(\d{1,9})", headers.get("RateLimit", ""))
    return max(map(float, resets), default=None)


def _timeout() -> float:
    """How long a server may stall."""
    text = os.environ.get("THIEFBENCH_TIMEOUT") or _DEFAULT_TIMEOUT
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise InputError(f"THIEFBENCH_TIMEOUT must be a positive number of seconds, not {text!r}")


@cache
def _certificates() -> ssl.SSLContext:
    """Loading them takes longer than most requests."""
    return httpx2.create_ssl_context()


def _server_message(headers: httpx2.Headers, body: bytes) -> str:
    """The reason that a server gives, unless it is a whole page."""
    text = "" if "html" in headers.get("Content-Type", "") else body.decode(errors="replace")
    with suppress(ValueError, AttributeError, RecursionError):
        document = json.loads(text)
        text = str(document.get("error") or document.get("message") or text)
    text = " ".join((headers.get("X-Error-Message") or text).split())[:300]
    return f' ("{text}")' if text else ""
