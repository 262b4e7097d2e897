"""Calls of the Hub's client, bounded in time and with their errors sorted by what helps."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from huggingface_hub import HfApi, get_session

from thiefbench_registry.storage.throttle import Throttle, UnreachableError
from thiefbench_registry.storage.transport import (
    hub_http_library,
    is_passing,
    passing_error,
    stalled,
    timeout_seconds,
)

_DEFAULT_TIMEOUT = 120  # The Hub may work on a commit for a minute before it answers.

ResultT = TypeVar("ResultT")


class HubClient:
    """Gives every request a timeout, and waits out rate limits."""

    def __init__(self, repository: str) -> None:
        self._failure = f"cannot push to {repository}"
        self._api = HfApi(library_name="thiefbench")
        self._throttle = Throttle("The Hugging Face Hub")
        self._timeout = timeout_seconds(_DEFAULT_TIMEOUT)
        self._http = hub_http_library()
        self.endpoint = self._api.endpoint

    def call(self, request: Callable[[HfApi], ResultT]) -> ResultT:
        """The result of `request`. Meanwhile we stand between the client and its shared session.

        Most of the client's calls take no timeout, and some override the session's. Some repeat a
        failed request five times, some never, and one takes an error page for JSON.

        Raises:
            TimeoutError: The Hub stalled.
            UnreachableError: It failed or hung up, perhaps after it had done what was asked.
        """
        session: Any = get_session()
        send = session.send
        session.send = partial(self._send, send)
        try:
            return request(self._api)
        except RuntimeError as error:  # The client wraps what stops the upload of a large file.
            raise error.__cause__ or error from None
        finally:
            session.send = send

    def _send(self, send: Callable[..., Any], request: Any, **options: Any) -> Any:
        request.read()  # A file's stream could be sent only once.
        request.extensions["timeout"] = self._http.Timeout(self._timeout).as_dict()
        return self._throttle.call(lambda: self._response(partial(send, request, **options)))

    def _response(self, send: Callable[[], Any]) -> Any:
        try:
            response = send()
            if not is_passing(response.status_code):
                return response
            body = response.read()
        except self._http.TimeoutException:
            raise TimeoutError(stalled(self._timeout)) from None
        except self._http.TransportError as error:
            raise UnreachableError(f"{self._failure}: {error}") from None
        raise passing_error(response, body, self._failure)
