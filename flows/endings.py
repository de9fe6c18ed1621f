"""What follows the end of a run: its state in Prefect, one notice, and a night to make up."""

import logging
from contextlib import suppress

from prefect.client.orchestration import get_client
from prefect.client.schemas.objects import FlowRun, State, StateType
from prefect.exceptions import ObjectNotFound

from driftwind.flows.run_notes import RunNote, RunNotes
from driftwind.scenario.settings import notify_block
from driftwind.tasks import observe

MAKE_UPS_LEFT = "driftwind.make-ups-left"  # A label on the runs that make up a night.
# A night that takes `serve` down with it must not do so at every start.
_MOST_MAKE_UPS = 3

log = logging.getLogger(__name__)


def new_note(flow_name: str, run: FlowRun) -> RunNote:
    assert run.expected_start_time
    return RunNote(
        run_id=run.id,
        name=run.name,
        is_night=flow_name == "nightly",
        due=run.expected_start_time,
        parameters=run.parameters,
        make_ups_left=int(run.labels.get(MAKE_UPS_LEFT, _MOST_MAKE_UPS)),
    )


def tell(note: RunNote) -> None:
    """Notify of a night that ended badly, once."""
    if note.told:
        return
    is_bad_night = note.is_night and note.ending != "completed"
    block = notify_block(note.parameters.get("config")) if is_bad_night else None
    verb = "was cancelled" if note.ending == "cancelled" else note.ending
    body = note.cause
    if note.is_interrupted:
        verdict = "is made up when `driftwind serve` next starts"
        body += f"\nThe night {verdict if note.is_owed else 'is not tried again'}."
    note.told = not block or observe.notify(block, f"driftwind: {note.name} {verb}", body)


def close_ended_runs(notes: RunNotes) -> list[RunNote]:
    """Deal with the runs that ended unseen, and give the nights that are owed."""
    with notes.alone():
        ended = notes.of_ended_runs()
        for note in ended:
            _correct_state(note)
            tell(note)
            if note.is_owed or not note.told:
                notes.write(note)
            else:
                notes.remove(note)
    return [note for note in ended if note.is_owed]


def _correct_state(note: RunNote) -> None:
    """A run that ended unseen would show as Running for ever."""
    with get_client(sync_client=True) as client, suppress(ObjectNotFound):
        state = client.read_flow_run(note.run_id).state
        if state and not state.is_final():
            log.warning("The run %s ended unseen: marking it as %s", note.name, note.ending)
            message = None if note.ending == "completed" else note.cause
            ending: State[None] = State(type=StateType[note.ending.upper()], message=message)
            client.set_flow_run_state(note.run_id, ending, force=True)
