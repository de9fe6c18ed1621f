"""Seeing a flow's runs to their end, whatever stops them or their server."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import wraps
from typing import Any, ParamSpec, TypeVar
from uuid import UUID

import httpx
from prefect import Flow
from prefect.client.schemas.objects import FlowRun, State
from prefect.context import FlowRunContext
from prefect.settings import get_current_settings

from driftwind.errors import DriftwindError
from driftwind.flows import endings
from driftwind.flows.run_notes import RunNote, RunNotes
from driftwind.store.home import Home
from driftwind.tasks import outage

# With the wait for a last artifact and a last look at the server, this stays under a minute.
_LONGEST_WAIT_S = 40
_LAST_LOOK_S = 5
_P = ParamSpec("_P")
_R = TypeVar("_R")

_in_command: ContextVar[bool] = ContextVar("in_command", default=False)
# What this process holds for each of its runs, until Prefect has been told of their ends.
_held: dict[UUID, ExitStack] = {}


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
    try:
        if notes:
            with suppress(OSError, httpx.HTTPError):  # The work goes on, and names a full disk.
                held.enter_context(notes.life_of(run.id))
                notes.write(note)
                _take_over_earlier_attempts(notes, note)
        yield
        note.ending = "completed"
    except Exception as error:
        note.ending, note.cause = "failed", str(error)
        raise
    finally:
        if notes and not note.is_interrupted:
            with suppress(OSError):
                notes.write(note)
        # A program that calls the flow itself has more to do, and is never ended from here.
        if _in_command.get() or run.deployment_id:
            held.callback(_leave_if_server_is_lost(note).set)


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
                endings.tell(note)
                # An interruption may be seen twice, and its note says that it has been told.
                if note.is_interrupted or not note.told:
                    notes.write(note)
                else:
                    notes.remove(note)
                return
        _record_end(note, flow_run, state)
        endings.tell(note)


def _record_end(note: RunNote, run: FlowRun, state: State[Any]) -> None:
    if note.told:
        return
    if state.is_failed():  # Also where the flow returned that state, and raised nothing.
        note.ending, note.cause = "failed", state.message or ""
    elif state.is_completed():
        note.ending = "completed"
    elif state.is_crashed() and note.is_interrupted:
        note.cause = state.message or ""
    elif note.is_interrupted:
        note.ending, note.cause = "cancelled", state.message or ""
        # A runner that stops cancels runs that are still Running. A user's are Cancelling by now.
        if run.state and run.state.is_cancelling() and endings.MAKE_UPS_LEFT in run.labels:
            note.make_ups_left = 0


def _leave_if_server_is_lost(note: RunNote) -> threading.Event:
    """End the process unless the event is set in time, or the server answers.

    Prefect would retry the last state for four minutes, then each unsent event for seven seconds.
    """
    reported = threading.Event()
    wait_s = min(_LONGEST_WAIT_S, 2 ** (get_current_settings().client.max_retries + 1))

    def watch() -> None:
        while not reported.wait(wait_s):
            if (error := outage.server_error(_LAST_LOOK_S)) and not reported.is_set():
                ending = "did its work" if note.ending == "completed" else "did not finish"
                cause = f"\n{note.cause}" if note.ending == "failed" else ""
                print(
                    f"Error: {outage.explain(error)} The run {ending}, and the reports that it "
                    f"published are kept. Check the server.{cause}",
                    file=sys.stderr,
                    flush=True,
                )
                # On any other code a runner would call the run crashed. Its note has the truth.
                os._exit(1 if _in_command.get() else 0)

    threading.Thread(target=copy_context().run, args=[watch], daemon=True).start()
    return reported
