"""Prefect tasks: the steps of a run, with their logs and artifacts."""

from driftwind.support import telemetry

telemetry.opt_out()
