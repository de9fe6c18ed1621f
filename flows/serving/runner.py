"""Running a home's deployments until Ctrl-C or SIGTERM, whatever happens to their server."""

import asyncio
import logging
import signal
from collections.abc import Callable
from contextlib import suppress

import httpx
from prefect.client.orchestration import get_client
from prefect.context import AsyncClientContext
from prefect.runner import Runner
from prefect.settings import get_current_settings

from driftwind.flows.serving.deployments import Deployments
from driftwind.flows.supervision import endings, notices
from driftwind.flows.supervision.run_notes import RunNotes
from driftwind.tasks import outage

_POLL_EVERY_S = 3
_LOOK_FOR_START_EVERY_S = 0.05
_TIMEOUT_S = 20
_SHORTEST_NOTICE_PAUSE_S = 10
_LONGEST_NOTICE_PAUSE_S = 15 * 60

log = logging.getLogger(__name__)


def serve(deployments: Deployments, *, take_over: bool, on_ready: Callable[[], None]) -> None:
    if take_over:
        deployments.take_over_scheduled_runs()
    else:
        deployments.are_on_server()
    with suppress(KeyboardInterrupt):
        asyncio.run(_PatientRunner(deployments).run(on_ready))


class _PatientRunner:
    """Prefect's runner gives up after three failed polls, and kills its runs as it goes.

    So while the server is away, its requests are held back and none fails.
    """

    def __init__(self, deployments: Deployments) -> None:
        self._deployments = deployments
        self._poll_every_s = min(_POLL_EVERY_S, get_current_settings().runner.poll_frequency)
        # Pausing would delete the scheduled runs, and a night due during a restart would be lost.
        self._runner = Runner("driftwind", self._poll_every_s, pause_on_shutdown=False)
        self._server_is_up = asyncio.Event()
        self._server_is_up.set()
        self._notes = RunNotes(deployments.home)

    async def run(self, on_ready: Callable[[], None]) -> None:
        async with get_client() as client:  # Later, an outage would pass for a mismatch.
            await client.raise_for_api_version_mismatch_once()
        await self._deployments.add_to(self._runner)
        await asyncio.to_thread(self._deployments.make_up_nights)
        signal.signal(signal.SIGINT, self._runner.handle_sigterm)  # Which cancels runs in order.
        running, watching = asyncio.create_task(self._run()), asyncio.create_task(self._watch())
        resending = asyncio.create_task(self._resend_notices())
        # Until the runner has started, a signal breaks into whatever Prefect is importing.
        while not (self._runner.started or running.done() or watching.done()):
            await asyncio.sleep(_LOOK_FOR_START_EVERY_S)
        if self._runner.started:
            on_ready()
        await asyncio.wait([running, watching], return_when=asyncio.FIRST_COMPLETED)
        if not running.done() and self._server_is_up.is_set() and self._runner.started:
            await self._runner.astop()
            await running
        for task in (running, watching, resending):
            if not task.cancel():
                task.result()

    async def _run(self) -> None:
        async def hold(_request: httpx.Request) -> None:
            await self._server_is_up.wait()

        client = get_client(httpx_settings={"event_hooks": {"request": [hold]}})
        async with AsyncClientContext().model_copy(update={"client": client}):
            await self._runner.start()

    async def _watch(self) -> None:
        """Ends if the runner is told to stop while the server is away, or has lost its names."""
        with outage.one_attempt(_TIMEOUT_S):
            while self._server_is_up.is_set() or not self._runner.stopping:
                await asyncio.sleep(self._poll_every_s)
                try:
                    await self._look_at_server()
                except httpx.HTTPError as error:
                    if self._server_is_up.is_set():
                        log.warning("%s Waiting for it.", outage.explain(error))
                    self._server_is_up.clear()

    async def _look_at_server(self) -> None:
        if not await asyncio.to_thread(self._deployments.are_on_server):
            log.warning("The Prefect server has lost the deployments. Making them again")
            await self._deployments.add_to(self._runner)
        if not self._server_is_up.is_set():
            await asyncio.to_thread(endings.close_ended_runs, self._notes)
            log.info("The Prefect server is back")
            self._server_is_up.set()

    async def _resend_notices(self) -> None:
        """The pause doubles for as long as a notice cannot be delivered."""

        def send() -> None:
            with suppress(OSError), self._notes.alone():
                notices.send_kept(self._notes)

        pause_s = _SHORTEST_NOTICE_PAUSE_S
        while True:
            await asyncio.sleep(pause_s)
            if self._notes.kept_notices() and self._server_is_up.is_set():
                await asyncio.to_thread(send)
            longer_s = min(2 * pause_s, _LONGEST_NOTICE_PAUSE_S)
            pause_s = longer_s if self._notes.kept_notices() else _SHORTEST_NOTICE_PAUSE_S
