"""Serving the deployments nightly/nightly and backfill/backfill."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from datetime import time
from pathlib import Path

from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import (
    DeploymentFilter,
    DeploymentFilterId,
    FlowRunFilter,
    FlowRunFilterState,
    FlowRunFilterStateType,
)
from prefect.client.schemas.objects import StateType
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.states import Crashed
from prefect.types.entrypoint import EntrypointType

from driftwind.clock import PACIFIC
from driftwind.flows.backfill import backfill
from driftwind.flows.nightly import nightly
from driftwind.store.home import Home

_POLL_EVERY_S = 3

log = logging.getLogger(__name__)


def serve(home: Home, config: Path | None, at: time, on_ready: Callable[[], None]) -> None:
    """Run the deployments' runs until Ctrl-C or SIGTERM."""
    with suppress(KeyboardInterrupt):
        asyncio.run(_serve(home, config, at, on_ready))


async def _serve(home: Home, config: Path | None, at: time, on_ready: Callable[[], None]) -> None:
    # Pausing would delete the scheduled runs, and a night due during a restart would be lost.
    runner = Runner(name="driftwind", pause_on_shutdown=False, query_seconds=_POLL_EVERY_S)
    every_night = Cron(f"{at.minute} {at.hour} * * *", timezone=PACIFIC.key, slug="nightly")
    deployment_ids = [
        await runner.aadd_deployment(
            await flow.ato_deployment(
                flow.name,
                schedule=schedule,
                parameters={"home": str(home.root), "config": config and str(config)},
                entrypoint_type=EntrypointType.MODULE_PATH,  # A file path ties it to one folder.
            )
        )
        for flow, schedule in ((nightly, every_night), (backfill, None))
    ]
    if not home.has_active_run():
        await _close_orphans(DeploymentFilter(id=DeploymentFilterId(any_=deployment_ids)), home)
    on_ready()
    await runner.start()


async def _close_orphans(deployments: DeploymentFilter, home: Home) -> None:
    """A run killed together with its runner would show as Running for ever."""
    running = FlowRunFilterState(type=FlowRunFilterStateType(any_=[StateType.RUNNING]))
    async with get_client() as client:
        for run in await client.read_flow_runs(
            deployment_filter=deployments, flow_run_filter=FlowRunFilter(state=running)
        ):
            if run.parameters.get("home") == str(home.root):
                log.warning("The run %s ended with its runner: marking it as crashed", run.name)
                await client.set_flow_run_state(run.id, Crashed(message="Its process is gone."))
