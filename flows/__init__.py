"""Prefect flows and deployments: the order of the work."""

from driftwind.support import telemetry

telemetry.opt_out()
