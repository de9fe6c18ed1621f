"""A Prefect server on 127.0.0.1 that ends when its standard input does.

The parent holds that pipe, so even a parent killed outright leaves no server on the port.
"""

import os
import sys
import threading

import uvicorn
from starlette.requests import Request
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from driftwind.errors import DriftwindError

_DEFAULTS = {
    "PREFECT_SERVER_UI_API_URL": "/api",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",  # The sign-up dialog.
    # With these, `prefect deployment run --watch` shows a run's log, and why it failed.
    "PREFECT_SERVER_LOGS_STREAM_OUT_ENABLED": "true",
    "PREFECT_SERVER_LOGS_STREAM_PUBLISHING_ENABLED": "true",
    # A transaction for each state of each task would take a tenth of a backfill's time.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "100",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
}


def main(port: int, *, temporary: bool) -> None:
    os.environ.update(_DEFAULTS | dict(os.environ))
    from prefect.server.api.server import create_app
    from prefect.settings import get_current_settings

    from driftwind.flows.serving import access, database

    database.require_same_version()
    app: ASGIApp = create_app(ephemeral=temporary, final=True)
    ui, api = get_current_settings().server.ui, get_current_settings().server.api
    if ui.enabled and ui.v2_enabled and ui.serve_base == "/":
        app = _with_links_to_the_current_ui(app)
    is_chosen = "cors_allowed_origins" in api.model_fields_set  # Prefect's default is "*".
    app = access.only_for_own_pages(app, api.cors_allowed_origins.split(",") if is_chosen else [])
    config = uvicorn.Config(
        app, "127.0.0.1", port, log_level="error", lifespan="on", timeout_graceful_shutdown=3
    )
    server = uvicorn.Server(config)

    def stop_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        server.should_exit = True

    threading.Thread(target=stop_with_parent, daemon=True).start()
    server.run()


def _with_links_to_the_current_ui(app: ASGIApp) -> ASGIApp:
    """The links that Prefect prints lead to its old UI, under a banner that no setting removes."""

    async def redirecting(scope: Scope, receive: Receive, send: Send) -> None:
        reply = app
        if scope["type"] == "http" and scope["path"].split("/")[1] not in ("api", "docs", "v2"):
            request = Request(scope)
            wants_page = "text/html" in request.headers.get("accept", "")
            if wants_page and request.cookies.get("prefect_ui_version") != "v1":
                query = request.url.query and f"?{request.url.query}"
                reply = RedirectResponse(f"/v2{request.url.path}{query}")
        await reply(scope, receive, send)

    return redirecting


if __name__ == "__main__":
    try:
        main(int(sys.argv[1]), temporary=sys.argv[2] == "temporary")
    except DriftwindError as error:
        sys.exit(str(error))  # The parent shows the last line of the log.
