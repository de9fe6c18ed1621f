"""Back-tests, sweeps and the live controller: frames and settings in, results out."""

from driftwind.model.own_policy import Action, Observation
from driftwind.simulation.backtest import simulate
from driftwind.simulation.comparison import compare
from driftwind.simulation.live.controller import Controller
from driftwind.simulation.live.decision import Decision
from driftwind.simulation.queue.sweep import sweep
from driftwind.simulation.result import Result

__all__ = [
    "Action",
    "Controller",
    "Decision",
    "Observation",
    "Result",
    "compare",
    "simulate",
    "sweep",
]
