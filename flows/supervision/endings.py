"""What follows the end of a run: its state in Prefect, one notice, and a night to make up."""

import logging
from contextlib import suppress
from datetime import UTC, datetime

from prefect.client.orchestration import get_client
from prefect.client.schemas.objects import FlowRun, State, StateType
from prefect.exceptions import ObjectNotFound

from driftwind.errors import without_logins
from driftwind.flows.days.names import night_name
from driftwind.flows.supervision import notices
from driftwind.flows.supervision.run_notes import Notice, RunNote, RunNotes

MAKE_UPS_LEFT = "driftwind.make-ups-left"  # A label on the runs that make up a night.
# A night that takes `serve` down with it must not do so at every start.
_MOST_MAKE_UPS = 3

log = logging.getLogger(__name__)


def new_note(flow_name: str, run: FlowRun) -> RunNote:
    assert run.expected_start_time
    is_night = flow_name == "nightly"
    return RunNote(
        run_id=run.id,
        # Until its flow begins, a run has a random name.
        name=night_name(run.parameters, run.expected_start_time) if is_night else run.name,
        is_night=is_night,
        due=run.expected_start_time,
        parameters=run.parameters,
        make_ups_left=int(run.labels.get(MAKE_UPS_LEFT, _MOST_MAKE_UPS)),
    )


def tell(note: RunNote, notes: RunNotes | None) -> None:
    """Notify of a night that ended badly, once."""
    if note.is_night and note.ending != "completed" and not note.told:
        verb = "was cancelled" if note.ending == "cancelled" else note.ending
        body = without_logins(note.cause)
        if note.is_interrupted:
            verdict = "is made up when `driftwind serve` next starts"
            body += f"\nThe night {verdict if note.is_owed else 'is not tried again'}."
        notice = Notice(
            run_id=note.run_id,
            subject=f"driftwind: {note.name} {verb}",
            body=body,
            config=note.parameters.get("config"),
            written=datetime.now(UTC),
        )
        notices.send_or_keep(notice, notes)
    note.told = True


def close_ended_runs(notes: RunNotes) -> list[RunNote]:
    """Deal with the runs that ended unseen and the notices kept. Returns the nights owed."""
    with notes.alone():
        notices.send_kept(notes)
        ended = notes.of_ended_runs()
        for note in ended:
            correct_state(note)
            tell(note, notes)
            if note.is_owed:
                notes.write(note)
            else:
                notes.remove(note)
    return [note for note in ended if note.is_owed]


def correct_state(note: RunNote) -> None:
    """A run that ended unseen would show as Running for ever."""
    with get_client(sync_client=True) as client, suppress(ObjectNotFound):
        state = client.read_flow_run(note.run_id).state
        if state and not state.is_final():
            log.warning("Marking the run %s as %s in Prefect", note.name, note.ending)
            message = None if note.ending == "completed" else note.cause
            ending: State[None] = State(type=StateType[note.ending.upper()], message=message)
            client.set_flow_run_state(note.run_id, ending, force=True)
