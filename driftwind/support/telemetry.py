"""Keeps Prefect and Great Expectations from reporting home, unless the user turns that on."""

import os

_SWITCHES = (
    "PREFECT_SERVER_ANALYTICS_ENABLED",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY",
    "GX_ANALYTICS_ENABLED",
)


def opt_out() -> None:
    """Call before the first import of either framework, which is when they read these."""
    for switch in _SWITCHES:
        os.environ.setdefault(switch, "false")
    # DO_NOT_TRACK overrides the switches, so it must not undo one that the user turned on.
    if not any(os.environ[switch].lower() in ("1", "true", "yes", "on") for switch in _SWITCHES):
        os.environ.setdefault("DO_NOT_TRACK", "1")
