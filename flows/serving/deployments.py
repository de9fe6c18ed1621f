"""A home's two deployments: whose they are, putting them on the server, and nights owed."""

import asyncio
import logging
from contextlib import suppress
from dataclasses import dataclass
from datetime import time
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.client.schemas.responses import DeploymentResponse
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.states import Scheduled
from prefect.types.entrypoint import EntrypointType

from driftwind.errors import DriftwindError
from driftwind.flows.backfill import backfill
from driftwind.flows.nightly import nightly
from driftwind.flows.supervision import endings
from driftwind.flows.supervision.run_notes import RunNotes
from driftwind.store.home import Home

_FLOWS = (nightly, backfill)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Deployments:
    home: Home
    config: Path | None
    at: time | None  # With none, nights run only on request.
    zone: ZoneInfo
    name: str | None = None  # Unset, each has its flow's name.

    def full_name(self, flow_name: str) -> str:
        return f"{flow_name}/{self.name or flow_name}"

    async def add_to(self, runner: Runner) -> None:
        """The runner is given the flows themselves, and so never loads them by name.

        Prefect would look for that name in the working folder first, where it may find a clone.
        """
        at, zone = self.at, self.zone.key
        cron = Cron(f"{at.minute} {at.hour} * * *", timezone=zone, slug="nightly") if at else None
        for flow in _FLOWS:
            await runner.aadd_flow(
                flow,
                self.name or flow.name,
                schedule=cron if flow is nightly else None,
                parameters=self._parameters,
                entrypoint_type=EntrypointType.MODULE_PATH,  # A file path ties it to one folder.
            )
        if self.at is None:
            await asyncio.to_thread(self._drop_schedule)

    def are_on_server(self) -> bool:
        """Whether both are there. Another's deployments under these names are an error."""
        found = self._on_server()
        for flow_name, deployment in found.items():
            if owner := self._other_owner(deployment):
                raise DriftwindError(
                    f"The deployment {self.full_name(flow_name)} on this Prefect server belongs to "
                    f"{owner}, not to {self.home.root}. To serve beside it, use `driftwind serve "
                    "--name NAME`. If it has moved here, use `driftwind serve --take-over`."
                )
        return len(found) == len(_FLOWS)

    def take_over_scheduled_runs(self) -> None:
        """A run keeps the parameters that it was scheduled with, and a late one is not replaced."""
        with get_client(sync_client=True) as client:
            for deployment in self._on_server().values():
                if not (owner := self._other_owner(deployment)):
                    continue
                log.info("Taking over the deployment %s from %s", deployment.name, owner)
                for run in _runs_of(deployment, StateType.SCHEDULED):
                    if run.parameters.get("home") == deployment.parameters.get("home"):
                        client.update_flow_run(run.id, parameters=run.parameters | self._parameters)

    def make_up_nights(self) -> None:
        """Close the runs that died unseen, and run each interrupted night again."""
        notes, found = RunNotes(self.home), self._on_server()
        # A run that was killed while it loaded its code has left no note.
        unfinished = (StateType.PENDING, StateType.RUNNING, StateType.CANCELLING)
        for flow_name, deployment in found.items():
            for run in _runs_of(deployment, *unfinished):
                if run.parameters.get("home") == str(self.home.root) and not notes.read(run.id):
                    notes.write(endings.new_note(flow_name, run))
        owed = endings.close_ended_runs(notes)
        with get_client(sync_client=True) as client:
            for note in owed if self.at else ():
                log.info("Making up %s, which ended as %s", note.name, note.ending)
                client.create_flow_run_from_deployment(
                    found[nightly.name].id,
                    parameters=note.parameters | self._parameters,
                    state=Scheduled(scheduled_time=note.due),  # Which gives a night its day.
                    idempotency_key=f"make-up-{note.run_id}",
                    labels={endings.MAKE_UPS_LEFT: note.make_ups_left - 1},
                )
                notes.remove(note)

    @property
    def _parameters(self) -> dict[str, Any]:
        return {"home": str(self.home.root), "config": self.config and str(self.config)}

    def _drop_schedule(self) -> None:
        """And the nights that it has already scheduled, late ones included."""
        deployment = self._on_server()[nightly.name]
        with get_client(sync_client=True) as client:
            for schedule in deployment.schedules:
                client.delete_deployment_schedule(deployment.id, schedule.id)
            for run in _runs_of(deployment, StateType.SCHEDULED):
                if run.auto_scheduled:
                    with suppress(ObjectNotFound):
                        client.delete_flow_run(run.id)

    def _on_server(self) -> dict[str, DeploymentResponse]:
        found = {}
        with get_client(sync_client=True) as client:
            for flow in _FLOWS:
                with suppress(ObjectNotFound):
                    found[flow.name] = client.read_deployment_by_name(self.full_name(flow.name))
        return found

    def _other_owner(self, deployment: DeploymentResponse) -> str | None:
        if deployment.work_pool_name:
            return f"the work pool {deployment.work_pool_name}"
        if not (home := deployment.parameters.get("home")):
            return "another program"
        return None if Path(home).resolve() == self.home.root.resolve() else f"the home {home}"


def _runs_of(deployment: DeploymentResponse, *states: StateType) -> list[FlowRun]:
    chosen = {"deployment_id": {"any_": [deployment.id]}, "state": {"type": {"any_": states}}}
    with get_client(sync_client=True) as client:
        return client.read_flow_runs(flow_run_filter=FlowRunFilter.model_validate(chosen))
