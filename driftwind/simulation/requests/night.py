"""A night on requests: their study, beside pricing with its modelled customers."""

import pandas as pd

from driftwind.model.parameters import Parameters
from driftwind.model.requests.parameters import RequestParameters
from driftwind.records.figures import Extensions, Sweeps
from driftwind.records.request_figures import NightOnRequests
from driftwind.simulation.night import Study
from driftwind.simulation.pricing_study import study_pricing
from driftwind.simulation.requests.study import study_requests


def study_night(
    slots: pd.DataFrame,
    requests: pd.DataFrame,
    for_requests: RequestParameters,
    for_pricing: Parameters,
) -> Study:
    served, sold = study_requests(slots, requests, for_requests), study_pricing(slots, for_pricing)
    figures = NightOnRequests(
        policies={**served.figures.policies, **sold.figures.policies},
        guarantees=sold.figures.guarantees,
        sweeps=Sweeps(v=(), epsilon=()),
        seed_spread={},
        patience=(),
        pricing_baselines=sold.figures.pricing_baselines,
        extensions=Extensions(),
        offers=sold.figures.offers,
        hourly_load_kw=served.figures.hourly_load_kw,
        longer_stay=served.figures.longer_stay,
    )
    checks = pd.concat([served.checks, pd.DataFrame(sold.checks)], ignore_index=True)
    return Study({**served.results, **sold.results}, checks, figures)
