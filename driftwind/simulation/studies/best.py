"""The best policy of a night: how sure its lead is, and how much it owes to what it was told."""

from dataclasses import replace

import numpy as np

from driftwind.domain.policies import declaration_of
from driftwind.records.figures import PolicyFigures
from driftwind.records.ranking import ranked
from driftwind.records.study_figures import BestPolicy
from driftwind.simulation.night import Night
from driftwind.simulation.queue.case import QueueCase
from driftwind.simulation.queue.resampling import saving, whole_weeks


def study(night: Night) -> BestPolicy:
    queue, results = night.queue, night.results
    window, seed = queue.window, queue.parameters.seed
    name, runner_up, *_ = ranked({name: result.figures for name, result in results.items()})
    best, late, blind = results[name], None, None

    def figures_in(case: QueueCase) -> PolicyFigures:
        return queue.judged(case.run(name), results).figures

    if not queue.parameters.price_delay_slots:
        late = figures_in(queue.changed(price_delay_slots=1))
    if not np.isnan(np.append(window.day_ahead, window.supply_forecast_mw)).all():
        without = replace(queue, window=window.without_forecasts())
        blind = figures_in(without) if declaration_of(name).reads_forecasts else best.figures
    return BestPolicy(
        policy=name,
        runner_up=runner_up,
        weeks=whole_weeks(len(window)),
        saving=saving(best, results["immediate"], seed),
        lead=saving(best, results[runner_up], seed),
        with_late_price=late,
        without_forecasts=blind,
    )
