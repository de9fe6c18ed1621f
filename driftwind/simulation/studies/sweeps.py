"""The paper's Figures 3 and 4, with V and ε scaled to the plant."""

from dataclasses import replace

from driftwind.model.policies.lyapunov import rule_of
from driftwind.records.study_figures import SweepRow, Sweeps
from driftwind.scenario.sizing import PAPER_PEAK_MW
from driftwind.simulation.night import Night
from driftwind.simulation.queue.checks import deadline_checks
from driftwind.simulation.queue.sweep import single_row

PAPER_VS = (20.0, 50.0, 100.0, 200.0)
PAPER_EPSILONS = (87.5, 60.0, 35.0, 10.0, 0.0)


def study(night: Night) -> Sweeps:
    case = replace(night.queue, window=night.queue.window.without_forecasts())
    rule, scale = rule_of(case.parameters), case.parameters.size_mw / PAPER_PEAK_MW

    def row(v: float, epsilon: float) -> SweepRow:
        return SweepRow(**single_row(case, v, epsilon), note=None)

    sweeps = Sweeps(
        v=tuple(row(v * scale, rule.epsilon) for v in PAPER_VS),
        epsilon=tuple(row(rule.v, epsilon * scale) for epsilon in PAPER_EPSILONS),
    )
    for setting, rows in sweeps:
        for each in rows:
            name = f"lyapunov, {setting} = {getattr(each, setting):g}"
            night.checks.extend(deadline_checks(name, each))
    return sweeps
