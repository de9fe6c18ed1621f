"""The whole pipeline offline, on a synthetic sample in a home of its own."""

import logging
from dataclasses import replace
from pathlib import Path

from prefect import flow

from driftwind.errors import InputError
from driftwind.flows.days.overlap import task_runner
from driftwind.flows.days.scenarios import publish_scenarios
from driftwind.flows.supervision import supervised
from driftwind.scenario.scenario import Scenario, ScenarioTables
from driftwind.scenario.settings import Settings, load_settings
from driftwind.scenario.tables import DemandSettings, WindowSettings
from driftwind.scenario.tariff_table import TariffSettings
from driftwind.sources import synthetic
from driftwind.sources.settings import PriceSettings, WindSettings
from driftwind.store import requests, series
from driftwind.store.home import Home
from driftwind.store.reports import Reports
from driftwind.tasks import observe
from driftwind.tasks.job import DayRange
from driftwind.tasks.outcome import Outcome
from driftwind.tasks.workers import Workers

_DAYS = DayRange(synthetic.DAYS[0], synthetic.DAYS[-1], reread_back_from=synthetic.DAYS[-1])

log = logging.getLogger(__name__)


@supervised
@flow(flow_run_name="demo-on-synthetic-data", task_runner=task_runner(), persist_result=False)
def demo(demo_home: str, config: str | None = None) -> Outcome:
    """Publish three days of synthetic data, and the last again for cars that charge overnight.

    Of the user's settings only [model] applies, and only to the three.
    """
    home = Home(Path(demo_home), synthetic=True)
    if series.stored_keys(home) and not Home.open(demo_home).synthetic:
        raise InputError(f"{demo_home} holds real data. Give the demo another --home.")
    own = load_settings(config)
    with observe.logs_in_prefect():
        log.info("Making and importing a synthetic sample")
        series.add(home, synthetic.sample())
        requests.add(home, [synthetic.charging_log()])
        outcome = publish_scenarios(home, _settings(own), None, _days_of, Workers())
    return observe.conclude("demo", outcome)


def _days_of(scenario: Scenario, _: Reports) -> DayRange:
    return replace(_DAYS, first=_DAYS.last) if scenario.serves_requests else _DAYS


def _settings(own: Settings) -> Settings:
    tables = ScenarioTables(
        prices=PriceSettings(source="imported", node=synthetic.NODE),
        wind=WindSettings(source="imported", sites=synthetic.SITES),
        demand=DemandSettings(source="uniform"),
        model=own.model,
        tariff=own.tariff,
    )
    charging = ScenarioTables(
        window=WindowSettings(days=synthetic.LOG_DAYS),
        prices=tables.prices,
        wind=WindSettings(source="imported", sites=synthetic.SITES, capacity_mw=0.015),
        demand=DemandSettings(source="requests"),
        tariff=TariffSettings(adder_usd_per_mwh=20, demand_charge_usd_per_kw_month=15),
    )
    return own.model_copy(update={**dict(tables), "scenarios": {"charging": charging}})
