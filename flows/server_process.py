"""A Prefect server on 127.0.0.1 that ends when its standard input does.

The parent holds that pipe, so even a parent killed outright leaves no server on the port.
"""

import os
import sys
import threading

import uvicorn
from prefect.server.api.server import create_app


def main(port: int, *, temporary: bool) -> None:
    app = create_app(ephemeral=temporary, final=True)
    config = uvicorn.Config(
        app, "127.0.0.1", port, log_level="error", lifespan="on", timeout_graceful_shutdown=3
    )
    server = uvicorn.Server(config)

    def stop_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        server.should_exit = True

    threading.Thread(target=stop_with_parent, daemon=True).start()
    server.run()


if __name__ == "__main__":
    main(int(sys.argv[1]), temporary=sys.argv[2] == "temporary")
