"""Seeing a flow's runs to their end, whatever stops them or their server."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar
from uuid import UUID

import httpx
from prefect import Flow
from prefect.client.schemas.objects import FlowRun, State
from prefect.context import FlowRunContext
from prefect.logging import get_run_logger

from driftwind.errors import DriftwindError, InputError
from driftwind.flows.supervision import endings, logs, watchdogs
from driftwind.flows.supervision.run_notes import RunNote, RunNotes
from driftwind.scenario.settings import load_settings
from driftwind.store.home import Home
from driftwind.tasks import observe, outage

_TIMEOUT_S = 10
_P = ParamSpec("_P")
_R = TypeVar("_R")

_in_command: ContextVar[bool] = ContextVar("in_command", default=False)
# What this process holds for each of its runs, until Prefect has been told of their ends.
_held: dict[UUID, ExitStack] = {}

logs.tidy_prefects_log()  # On import, since Prefect logs its address before a flow begins.


def supervised(flow: Flow[_P, _R]) -> Flow[_P, _R]:
    """Put this above `@flow`. The flow's `home` parameter, if it has one, holds its notes."""
    work = flow.fn

    @wraps(work)
    def supervised_work(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        context = FlowRunContext.get()
        if context is None or context.flow_run is None:  # Called as `flow.fn`.
            return work(*args, **kwargs)
        with _supervising(flow, context.flow_run):
            return work(*args, **kwargs)

    flow.fn = supervised_work
    for add_hook in (flow.on_completion, flow.on_failure, flow.on_crashed, flow.on_cancellation):
        add_hook(_on_end)
    return flow


@contextmanager
def as_command() -> Iterator[None]:
    """The process has nothing to do but this run, so it need not outlast a lost server."""
    token = _in_command.set(True)
    try:
        yield
    finally:
        _in_command.reset(token)


@contextmanager
def _supervising(flow: Flow[..., Any], run: FlowRun) -> Iterator[None]:
    _held.pop(run.id, ExitStack()).close()  # From the attempt before, if Prefect retries.
    held = _held[run.id] = ExitStack()
    note, notes = endings.new_note(flow.name, run), _notes_of(flow, run)
    # A program that calls the flow itself has more to do, and is never ended from here.
    owns_process = _in_command.get() or run.deployment_id is not None
    try:
        if notes:
            with suppress(OSError, httpx.HTTPError):  # The work goes on, and names a full disk.
                held.enter_context(notes.life_of(run.id))
                notes.write(note)
                _take_over_earlier_attempts(notes, note)
        with _time_limit(note, notes) if owns_process and note.is_night else nullcontext():
            yield
        note.ending = "completed"
    except Exception as error:
        note.ending, note.cause = "failed", str(error)
        raise
    finally:
        if notes and not note.is_interrupted:
            with suppress(OSError):
                notes.write(note)
        if owns_process:
            held.callback(watchdogs.leave_if_server_is_lost(note, _exit_code()).set)


def _time_limit(note: RunNote, notes: RunNotes | None) -> AbstractContextManager[None]:
    try:
        minutes = load_settings(note.parameters.get("config")).nightly.timeout_minutes
    except InputError:
        return nullcontext()  # The flow itself fails on them.

    def fail() -> str:
        note.ending = "failed"
        note.cause = (
            f"The night took longer than nightly.timeout_minutes = {minutes:g}, and was stopped. "
            f"{observe.whereabouts()} The reports published until then are kept."
        )
        get_run_logger().error(note.cause)
        with suppress(httpx.HTTPError), outage.one_attempt(_TIMEOUT_S):
            endings.correct_state(note)
        with suppress(OSError):
            endings.tell(note, notes)
            if notes:  # If the server was away, the next run gives it the state.
                notes.write(note)
        return note.cause

    return watchdogs.time_limit(60 * minutes, fail, _exit_code())


def _exit_code() -> int:
    """On any but 0, a runner would call the run crashed. Its note has the truth."""
    return 1 if _in_command.get() else 0


def _notes_of(flow: Flow[..., Any], run: FlowRun) -> RunNotes | None:
    if "home" in flow.parameters.properties:
        with suppress(DriftwindError, OSError):  # The flow itself fails on such a home.
            return RunNotes(Home.open(str(run.parameters.get("home") or "")))
    return None


def _take_over_earlier_attempts(notes: RunNotes, note: RunNote) -> None:
    """A night that is run again needs no make-up."""
    scenario = note.parameters.get("scenario")
    for owed in endings.close_ended_runs(notes):
        if owed.name == note.name and scenario in (None, owed.parameters.get("scenario")):
            notes.remove(owed)


def _on_end(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    """Prefect calls this in the run's process, in its runner's, or in both."""
    note, notes = endings.new_note(flow.name, flow_run), _notes_of(flow, flow_run)
    with _held.pop(flow_run.id, ExitStack()):
        if notes:
            with suppress(OSError), notes.alone():
                note = notes.read(flow_run.id) or note
                _record_end(note, flow_run, state)
                endings.tell(note, notes)
                # An interruption may be seen twice, and its note says that it has been told.
                if note.is_interrupted:
                    notes.write(note)
                else:
                    notes.remove(note)
                return
        _record_end(note, flow_run, state)
        endings.tell(note, None)


def _record_end(note: RunNote, run: FlowRun, state: State[Any]) -> None:
    if note.told:
        return
    if state.is_failed():  # Also where the flow returned that state, and raised nothing.
        cause = (state.message or "").removeprefix("Flow run encountered an exception: ")
        note.ending, note.cause = "failed", note.cause if note.ending == "failed" else cause
    elif state.is_completed():
        note.ending = "completed"
    elif state.is_crashed() and note.is_interrupted:
        note.cause = state.message or ""
    elif note.is_interrupted:
        note.ending, note.cause = "cancelled", state.message or ""
        # A runner that stops cancels runs that are still Running. A user's are Cancelling by now.
        if run.state and run.state.is_cancelling() and endings.MAKE_UPS_LEFT in run.labels:
            note.make_ups_left = 0
