"""Whether the Prefect server can be used, and what to tell the user when it cannot."""

from collections.abc import Iterator
from contextlib import contextmanager

import httpx
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.context import SyncClientContext
from prefect.settings import get_current_settings, temporary_settings

from driftwind.errors import without_logins


@contextmanager
def one_attempt(timeout_s: float) -> Iterator[SyncPrefectClient]:
    """Prefect's client otherwise retries for a minute, or for seven if the server hangs."""
    timeout_s = min(timeout_s, get_current_settings().api.request_timeout)
    with temporary_settings(
        {
            "api.request_timeout": timeout_s,
            "client.max_retries": 0,
            "client.server_version_check_enabled": False,
        }
    ):
        # With httpx settings, even empty ones, this is a new client and not the run's own.
        client = get_client({}, sync_client=True)
        with SyncClientContext().model_copy(update={"client": client}):
            yield client


def server_error(timeout_s: float) -> httpx.HTTPError | None:
    """Try a real request, as the health check passes without a login and without a database."""
    try:
        with one_attempt(timeout_s) as client:
            client.read_flows(limit=1)
    except httpx.HTTPError as error:
        return error
    return None


def wants_login(error: httpx.HTTPError) -> bool:
    return isinstance(error, httpx.HTTPStatusError) and error.response.status_code in (401, 403)


def explain(error: httpx.HTTPError) -> str:
    settings = get_current_settings()
    server = f"The Prefect server at {without_logins(str(settings.api.url))}"
    if not wants_login(error):
        is_reply = isinstance(error, httpx.HTTPStatusError)
        cause = str(error).partition(" for url")[0] if is_reply else str(error)
        return f"{server} does not answer ({cause or type(error).__name__})."
    if str(settings.api.url).startswith(settings.cloud.api_url):
        problem = "refuses the API key" if settings.api.key else "needs an API key"
        return f"{server} {problem}. Set PREFECT_API_KEY, or run `prefect cloud login`."
    problem = "refuses the login" if settings.api.auth_string else "needs a login"
    return (
        f"{server} {problem}. Set PREFECT_API_AUTH_STRING to its user:password, or "
        "PREFECT_API_KEY if it takes an API key."
    )
