"""The Great Expectations suites, their Data Docs, and the gate that stops a report."""

from driftwind import telemetry

telemetry.opt_out()
