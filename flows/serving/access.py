"""Keeping web pages away from the server, whose API gives out the secrets of saved blocks.

A browser on this machine can reach 127.0.0.1. A foreign page shows in the Origin header, and one
that has pointed its own name at 127.0.0.1 (DNS rebinding) shows in the Host header.
"""

from collections.abc import Collection

from starlette.datastructures import URL, Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from driftwind.flows.serving.proxies import LOOPBACK_HOSTS

_REFUSAL = (
    "This Prefect server answers only its own pages, on 127.0.0.1 or localhost. "
    "To allow another address, name it in PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS."
)


def only_for_own_pages(app: ASGIApp, further_origins: Collection[str]) -> ASGIApp:
    """`further_origins` are those that the user has allowed, such as a reverse proxy's."""
    # Any port will do, as an SSH tunnel may have another.
    hosts = {*LOOPBACK_HOSTS, *(URL(origin).hostname for origin in further_origins)}

    def is_allowed(headers: Headers) -> bool:
        own_origin = f"http://{headers.get('host', '')}"
        try:
            is_own_host = URL(own_origin).hostname in hosts
        except ValueError:
            return False
        return is_own_host and headers.get("origin", own_origin) in (own_origin, *further_origins)

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        reply = app
        if scope["type"] != "lifespan" and not is_allowed(Headers(scope=scope)):
            reply = (
                PlainTextResponse(_REFUSAL, 403) if scope["type"] == "http" else WebSocketClose()
            )
        await reply(scope, receive, send)

    return app if "*" in further_origins else guarded
