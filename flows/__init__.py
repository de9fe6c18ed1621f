"""Prefect flows and deployments: the order of the work."""

from driftwind import telemetry

telemetry.opt_out()
