"""Waiting for as long as a server that limits requests asks us to."""

import logging
import re
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from email.utils import parsedate_to_datetime
from typing import TypeVar

from thiefbench_csolvers.errors import ThiefBenchError

# The Hub's windows last five minutes, and its limit on commits an hour.
LONGEST_WAIT = 3700.0
_MOST_WAITS = 6
_FIRST_GUESS = 5.0  # Doubled five times, the guesses outlast a window of the Hub.
_RATE_LIMIT = re.compile(r"\b(?:t|reset)=(\d{1,9})")
_SECONDS_IN = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400}
_WAIT_IN_WORDS = re.compile(
    r"\b(?:retry|try again)\b[^.]{0,40}?\b(?:in|after) (?:about |less than )?"
    rf"(\d{{1,9}}(?:\.\d+)?|an?) ({'|'.join(_SECONDS_IN)})"
)

ResultT = TypeVar("ResultT")

_log = logging.getLogger("thiefbench")


class UnreachableError(ThiefBenchError):
    """A server did not deliver, but may if asked again."""


class ThrottledError(UnreachableError):
    """A server has had too many requests. `seconds` is the wait that it asks for, if it does."""

    def __init__(self, message: str, seconds: float | None = None) -> None:
        super().__init__(message)
        self.seconds = seconds


def seconds_to_wait(headers: Mapping[str, str], body: str = "") -> float | None:
    """The longest wait that a refusal asks for, in its headers or in words.

    The Hub's headers can describe its window for requests while its words concern commits.
    """
    words = f"{headers.get('X-Error-Message', '')}. {body}".lower()
    waits = [
        (1.0 if number.isalpha() else float(number)) * _SECONDS_IN[unit]
        for number, unit in _WAIT_IN_WORDS.findall(words)
    ]
    if (stated := _wait_in_headers(headers)) is not None:
        waits.append(stated)
    return max(waits, default=None)


def _wait_in_headers(headers: Mapping[str, str]) -> float | None:
    """What `Retry-After` (seconds or a date) or the drafts of `RateLimit` ask for."""
    for name in ("Retry-After", "RateLimit-Reset"):
        if re.fullmatch(r"\d{1,9}(\.\d+)?", text := headers.get(name, "").strip()):
            return float(text)
    with suppress(ValueError, OverflowError):
        until = parsedate_to_datetime(headers.get("Retry-After", "")).timestamp()
        return max(0.0, until - time.time())
    limits = headers.get("RateLimit", "")
    spent = [limit for limit in limits.split(",") if re.search(r"\br=0\b", limit)]
    resets = _RATE_LIMIT.findall(",".join(spent) or limits)
    return max(map(float, resets)) if resets else None


class Throttle:
    """One wait for all the threads that talk to a server."""

    def __init__(self, server: str, advice: str = "") -> None:
        self._server, self._advice = server, advice
        self._gate = threading.Lock()
        self._waits = 0

    def call(self, request: Callable[[], ResultT], longest_wait: float = LONGEST_WAIT) -> ResultT:
        """The result of `request`, which is repeated after each `ThrottledError`."""
        refusals = 0
        while True:
            with self._gate:
                waits = self._waits
            try:
                return request()
            except ThrottledError as error:
                # A second more, as servers round down.
                seconds = _FIRST_GUESS * 2**refusals if error.seconds is None else error.seconds + 1
                if refusals == _MOST_WAITS or seconds > longest_wait:
                    raise ThrottledError(
                        f"{error}. Try again in {seconds:,.0f} s.{self._advice}", error.seconds
                    ) from None
                self._wait(seconds, waits)
                refusals += 1

    def _wait(self, seconds: float, waits_before: int) -> None:
        with self._gate:
            if self._waits == waits_before:  # Else another thread has waited since this one asked.
                message = "%s limits the rate of requests. Waiting %.0f s, then going on.%s"
                _log.warning(message, self._server, seconds, self._advice)
                time.sleep(seconds)
                self._waits += 1
