"""The whole pipeline offline, on a synthetic sample in a home of its own."""

import logging
from pathlib import Path

from prefect import flow

from driftwind.errors import InputError
from driftwind.flows.days import Run
from driftwind.flows.supervision import supervised
from driftwind.outcome import Outcome
from driftwind.scenario.quality_table import QualitySettings
from driftwind.scenario.settings import DemandSettings, load_settings
from driftwind.sources import synthetic
from driftwind.sources.settings import PriceSettings, WindSettings
from driftwind.store import series
from driftwind.store.home import Home
from driftwind.store.reports import open_site
from driftwind.tasks import observe

log = logging.getLogger(__name__)


@supervised
@flow(flow_run_name="demo-on-synthetic-data", persist_result=False)
def demo(demo_home: str, config: str | None = None) -> Outcome:
    """Publish three days of synthetic data. Of the user's settings, only [model] applies."""
    home = Home(Path(demo_home), synthetic=True)
    if series.stored_keys(home) and not Home.open(demo_home).synthetic:
        raise InputError(f"{demo_home} holds real data. Give the demo another --home.")
    settings = load_settings(config).model_copy(
        update={
            "prices": PriceSettings(source="imported", node=synthetic.NODE),
            "wind": WindSettings(source="imported", sites=synthetic.SITES),
            "demand": DemandSettings(source="uniform"),
            "quality": QualitySettings(),
        }
    )
    with observe.logs_in_prefect(), open_site(home) as site:
        log.info("Making and importing a synthetic sample")
        series.add(home, synthetic.sample())
        run = Run(site, settings)
        run.gather(synthetic.DAYS[0], synthetic.DAYS[-1], reread_back_from=synthetic.DAYS[-1])
        run.publish(synthetic.DAYS)
    observe.conclude("demo", run.outcome)
    return run.outcome
