"""The Great Expectations suites, and the gate that stops a report. Results out, not pages."""

from driftwind.support import telemetry

telemetry.opt_out()
