"""HTTP for every client: pacing, a deadline, a size limit and bounded retries.

Failures are put in our own words and chained to nothing, because the exceptions of `requests`
quote the whole request, which can hold a secret.
"""

import math
import re
import ssl
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

import requests
import tenacity
import urllib3

from driftwind import __version__
from driftwind.errors import SourceError
from driftwind.sources.daemons import DaemonPool

T = TypeVar("T")
Log = Callable[[str], None]

MB = 1_000_000
KEY_HEADER = "X-Api-Key"
_CONNECT_TIMEOUT_S = 5
_BACKOFF_GROWTH = 1.5  # From 6 s, the four waits between five tries come to 49 s.
_SHORTEST_BACKOFF_S = 0.02
_LONGEST_WAIT_S = 120
_READ_BYTES = 256 * 1024


class Patience(Protocol):
    """The settings that say how long to keep trying. [prices] and [wind] both have them."""

    @property
    def min_interval_s(self) -> float: ...
    @property
    def timeout_s(self) -> float: ...
    @property
    def attempts(self) -> int: ...


@dataclass(frozen=True)
class Service:
    """How messages speak of a service."""

    name: str
    table: str  # Its table in the settings.
    base_url: str
    if_unreachable: str = ""  # Further advice.


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Mapping[str, str] = field(repr=False)
    body: bytes = field(repr=False)

    @property
    def is_server_trouble(self) -> bool:
        return self.status in (408, 429) or self.status >= 500

    @property
    def retry_after_s(self) -> float:
        seconds = self.headers.get("Retry-After", "")
        return float(seconds) if seconds.isdecimal() else 0


class TransientError(Exception):
    """A failure that another try may mend. Its text is a clause, such as "it gave HTTP 503"."""

    def __init__(self, cause: str, *, advice: str = "", wait_s: float = 0) -> None:
        super().__init__(cause)
        self.advice = advice
        self.wait_s = wait_s


class TimedOutError(TransientError):
    """The service was reached, but its reply did not come in time."""


class GaveUpError(SourceError):
    """Every try failed. `last` is the failure of the last one."""

    last: TransientError


class ReplyTooLargeError(SourceError):
    """The reply is larger than anything that was asked for, and was not read to its end."""


class _Turnstile:
    """Lets the requests to one address through one at a time, whichever client makes them."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._last_reply_s = -math.inf

    @contextmanager
    def turn(self, pause_s: float) -> Iterator[None]:
        with self._lock:
            time.sleep(max(0, self._last_reply_s + pause_s - time.monotonic()))
            try:
                yield
            finally:
                # Counted from the reply, so the server sees the whole pause however slow the way.
                self._last_reply_s = time.monotonic()


_TURNSTILES: dict[str, _Turnstile] = {}


class _Session(requests.Session):
    def rebuild_auth(
        self, prepared_request: requests.PreparedRequest, response: requests.Response
    ) -> None:
        """Follow a redirect without the API key."""
        prepared_request.headers.pop(KEY_HEADER, None)
        super().rebuild_auth(prepared_request, response)  # type: ignore[no-untyped-call]


class Transport:
    """The requests to one service. With one connection, each waits its turn, retries included.

    With more, the caller brings the threads, since a second one for each request would double its
    cost. It must then give up by itself on a request that outlasts `longest_s`.
    """

    def __init__(
        self, service: Service, patience: Patience, log: Log, connections: int = 1
    ) -> None:
        self._service = service
        self._patience = patience
        self._log = log
        turnstile = _TURNSTILES.setdefault(service.base_url, _Turnstile())
        self._turnstile = turnstile if connections == 1 else None
        self._logged_s: dict[str, float] = {}
        self._prepared: dict[str, tuple[requests.PreparedRequest, Mapping[str, Any]]] = {}
        self._threads = DaemonPool()
        self._session = _Session()
        for scheme in ("http://", "https://"):
            self._session.mount(scheme, requests.adapters.HTTPAdapter(pool_maxsize=connections))
        self._session.max_redirects = 5
        self._session.headers["User-Agent"] = f"driftwind/{__version__}"

    @property
    def longest_s(self) -> float:
        """How long all the tries of one request can take."""
        tries = range(1, self._patience.attempts + 1)
        return sum(2 * self._patience.timeout_s + self._wait_s(number) for number in tries)

    def close(self) -> None:
        self._session.close()
        self._threads.close()

    def get(
        self,
        path: str,
        judge: Callable[[Reply], T],
        *,
        max_bytes: int,
        params: Mapping[str, str] | None = None,
        headers: Mapping[str, str] | None = None,
        most_tries: Callable[[TransientError], int | None] = lambda failure: None,
    ) -> T:
        """What `judge` makes of the reply. It raises TransientError to ask for another try.

        `most_tries` names the failures that deserve fewer tries than the settings allow.
        """

        def download() -> Reply:
            timeout_s = self._patience.timeout_s
            deadline = time.monotonic() + timeout_s
            timeouts = (min(_CONNECT_TIMEOUT_S, timeout_s), timeout_s)
            request, options = self._prepare(path, params, headers)
            with self._session.send(request, timeout=timeouts, **options) as response:
                body = self._read_body(response, max_bytes, deadline)
                return Reply(response.status_code, response.headers, body)

        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(TransientError),
            stop=lambda state: self._is_hopeless(state, most_tries(_failure(state))),
            wait=lambda state: max(self._wait_s(state.attempt_number), _failure(state).wait_s),
            before_sleep=self._log_retry,
            retry_error_callback=self._give_up,
        )
        return retrying(lambda: judge(self._try(download)))

    def _prepare(
        self, path: str, params: Mapping[str, str] | None, headers: Mapping[str, str] | None
    ) -> tuple[requests.PreparedRequest, Mapping[str, Any]]:
        """Looking up proxies and logins costs as much as a request, so it is done once."""
        url = f"{self._service.base_url}/{path}"
        if path not in self._prepared:
            self._prepared[path] = (
                self._session.prepare_request(requests.Request("GET", url)),
                self._session.merge_environment_settings(url, {}, True, None, None),
            )
        template, options = self._prepared[path]
        request = template.copy()
        request.headers.update(headers or {})
        if params:
            request.prepare_url(url, params)
        return request, options

    def _try(self, download: Callable[[], Reply]) -> Reply:
        try:
            return self._in_turn(self._turnstile, download) if self._turnstile else download()
        except (OSError, ValueError, urllib3.exceptions.HTTPError) as error:
            failure = self._in_our_words(error)
        raise failure

    def _in_turn(self, turnstile: _Turnstile, download: Callable[[], Reply]) -> Reply:
        # A socket's timeout starts anew with each byte and leaves out the name look-up, so alone
        # it cannot end a request.
        with turnstile.turn(self._patience.min_interval_s):
            return self._threads.submit(download).result(self._patience.timeout_s)

    def _read_body(self, response: requests.Response, max_bytes: int, deadline: float) -> bytes:
        promised = response.raw.length_remaining or 0
        body = bytearray()
        while max(promised, len(body)) <= max_bytes:
            if time.monotonic() > deadline:
                raise TimeoutError
            if not (piece := response.raw.read1(_READ_BYTES, decode_content=True)):
                return bytes(body)
            body += piece
        raise ReplyTooLargeError(
            f"{self._service.name} sent a reply of more than {max_bytes / MB:,.0f} MB, far more "
            f"than was asked for. Check {self._service.table}.base_url."
        )

    def _in_our_words(self, error: BaseException) -> Exception:
        name, table, root = self._service.name, self._service.table, _root_cause(error)
        address = self._service.base_url
        check = f"Check the network and {table}.base_url ({address}), then run again."
        hint = self._service.if_unreachable
        if isinstance(root, ssl.SSLCertVerificationError):
            return SourceError(
                f"The certificate of {name} is not trusted ({root.verify_message}). "
                "Set REQUESTS_CA_BUNDLE to a file of the authorities that you trust."
            )
        if isinstance(error, requests.TooManyRedirects | ValueError):
            return SourceError(f"The address of {name} leads nowhere. {check}")
        if type(error) is OSError:  # How requests reports a missing bundle of certificates.
            return SourceError(f"{name} cannot be asked: {error}. Check REQUESTS_CA_BUNDLE.")
        if isinstance(error, requests.ConnectTimeout):
            return TransientError("it could not be reached (no answer)", advice=f"{check} {hint}")
        if isinstance(root, TimeoutError):
            return TimedOutError(
                f"the request timed out after {self._patience.timeout_s:g} s",
                advice=f"Run again later, or raise {table}.timeout_s. {hint}",
            )
        if (
            isinstance(root, OSError)
            and root.strerror
            and not isinstance(root, ConnectionResetError)
        ):
            return TransientError(
                f"it could not be reached ({root.strerror})", advice=f"{check} {hint}"
            )
        return TransientError("the reply was cut off")

    def _is_hopeless(self, state: tenacity.RetryCallState, most_tries: int | None) -> bool:
        failure, allowed = _failure(state), self._patience.attempts
        return (
            state.attempt_number >= min(allowed, most_tries or allowed)
            or failure.wait_s > _LONGEST_WAIT_S
        )

    def _wait_s(self, failed_tries: int) -> float:
        first_s = max(self._patience.min_interval_s, _SHORTEST_BACKOFF_S)
        return min(first_s * _BACKOFF_GROWTH ** (failed_tries - 1), _LONGEST_WAIT_S)

    def _log_retry(self, state: tenacity.RetryCallState) -> None:
        line = (
            f"{self._service.name}: {_failure(state)}. Try {state.attempt_number + 1} "
            f"of {self._patience.attempts} follows in {state.upcoming_sleep:.0f} s."
        )
        # An outage meets all connections at once, and needs saying only once.
        if time.monotonic() > self._logged_s.get(line, -math.inf) + state.upcoming_sleep:
            self._logged_s[line] = time.monotonic()
            self._log(line)

    def _give_up(self, state: tenacity.RetryCallState) -> None:
        failure, tries = _failure(state), state.attempt_number
        advice = failure.advice.strip() or "Run again later."
        if failure.wait_s > _LONGEST_WAIT_S:
            advice = f"It asks for a wait of {failure.wait_s / 60:.0f} minutes. Run again then."
        after = f" after {tries} tries" if tries > 1 else ""
        error = GaveUpError(f"{self._service.name} failed{after}: {failure}. {advice}")
        error.last = failure
        raise error


def excerpt(text: str) -> str:
    """A server's words, fit for one line of a message."""
    words = re.sub(r"<[^<>]*>|[\x00-\x1f\x7f-\x9f]", " ", text[:4000]).split()
    line = " ".join(words).rstrip(".")
    return line if len(line) <= 200 else f"{line[:200]}..."


def _root_cause(error: BaseException) -> BaseException:
    inner = error.__cause__ or error.__context__
    return _root_cause(inner) if inner else error


def _failure(state: tenacity.RetryCallState) -> TransientError:
    failure = state.outcome.exception() if state.outcome else None
    assert isinstance(failure, TransientError)
    return failure
