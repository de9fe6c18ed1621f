"""The Prefect API that a command talks to: the user's own, or one started for it."""

import atexit
import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from urllib.parse import urlsplit

import httpx
from prefect.context import get_settings_context
from prefect.settings import get_current_settings, temporary_settings

from driftwind.errors import DriftwindError, InputError, without_logins
from driftwind.flows.serving import database, proxies
from driftwind.flows.serving.local_server import LocalServer
from driftwind.tasks import outage

DEFAULT_PORT = 4200
_FIRST_REPLY_TIMEOUT_S = 30

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Addresses:
    api_url: str
    ui_url: str

    @property
    def host(self) -> str:
        return urlsplit(self.api_url).hostname or ""


@contextmanager
def prefect_api(
    port: int | None = None, meanwhile: Callable[[], object] = str, *, always_own: bool = False
) -> Iterator[Addresses]:
    """Use the server that PREFECT_API_URL names, or else start one, and give its addresses.

    With a port, that is a full server with its scheduler and UI. Without, it is a temporary one.
    Starting takes seconds, which the caller can use through `meanwhile`, called several times.
    `always_own` starts one on driftwind's own database, whatever the user's settings name.
    """
    settings = get_current_settings()
    login = settings.api.auth_string
    proxies.require_usable()
    if settings.api.url and not always_own:
        ui_url = str(settings.ui_url).rstrip("/").removesuffix("/api")
        addresses = Addresses(settings.api.url, without_logins(ui_url))
        log.info("Using the Prefect server at %s, %s", without_logins(settings.api.url), _origin())
        if addresses.host in proxies.LOOPBACK_HOSTS:
            proxies.bypass_for(addresses.host)
    else:
        url = _start_server(port, meanwhile, always_own)
        addresses = Addresses(url, url.removesuffix("/api"))
        login = settings.server.api.auth_string or login
    with temporary_settings({"api.url": addresses.api_url, "api.auth_string": login}):
        _require_answer()
        try:
            yield addresses
        except httpx.HTTPError as error:
            raise DriftwindError(
                f"{outage.explain(error)} The reports published until then are kept. "
                "Check the server, then run again."
            ) from error


def refuse_idle_port(port: int) -> None:
    if url := get_current_settings().api.url:
        raise InputError(
            f"--port {port} would have no effect: driftwind starts no server, as it is to use the "
            f"one at {url}, {_origin()}. Leave --port out, or unset PREFECT_API_URL."
        )


def _start_server(port: int | None, meanwhile: Callable[[], object], always_own: bool) -> str:
    database_url = (None if always_own else database.named_url()) or database.own_url()
    log.info(
        "Starting a %sPrefect server on the database %s%s",
        "temporary " if port is None else "",
        without_logins(database_url).removeprefix("sqlite+aiosqlite:///"),
        "" if always_own else f", with the Prefect profile {get_settings_context().profile.name}",
    )
    proxies.bypass_for("127.0.0.1")
    server = LocalServer(port, database_url)
    # Not sooner: Prefect sends the last logs and task history as the interpreter winds up.
    atexit.register(server.close)
    server.start(meanwhile)
    return server.api_url


def _origin() -> str:
    """Where the address of the user's server comes from."""
    profile = get_settings_context().profile
    if os.environ.get("PREFECT_API_URL"):
        return f"from PREFECT_API_URL, with the Prefect profile {profile.name}"
    in_profile = any(setting.name == "PREFECT_API_URL" for setting in profile.settings)
    return f"{'from' if in_profile else 'with'} the Prefect profile {profile.name}"


def _require_answer() -> None:
    if error := outage.server_error(_FIRST_REPLY_TIMEOUT_S):
        advice = (
            " Start it, or unset PREFECT_API_URL, also in your Prefect profile, so that driftwind "
            "starts its own."
        )
        raise DriftwindError(outage.explain(error) + ("" if outage.wants_login(error) else advice))
