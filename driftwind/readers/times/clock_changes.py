"""A series' local times to UTC, across the hour that a clock repeats in autumn."""

from datetime import tzinfo

import numpy as np

from driftwind.errors import InputError
from driftwind.readers.table import Cells, Ints, Mask
from driftwind.readers.times.stamps import DAY_S, HOUR_S
from driftwind.readers.times.zones import (
    NOT_A_TIME,
    both_readings,
    face,
    in_order,
    in_time_order,
    is_skipped,
)


def to_utc(
    cells: Cells, wall: Ints, is_repeat: Mask | None, zone: tzinfo, notes: list[str]
) -> Ints:
    """The times of one series. Flags tell the repeated hour's passes, or else the rows' order."""
    earlier, later = both_readings(wall, zone)
    cells.refuse(earlier == NOT_A_TIME, f"does not exist in {zone}, where the clock skips it")
    twice = earlier != later
    if not twice.any():
        return earlier
    # A flag that is also set outside the repeated hour means something else.
    if is_repeat is not None and not is_repeat[~twice].any():
        repeats_unflagged = not is_repeat.any() and len(np.unique(wall[twice])) < twice.sum()
        if not repeats_unflagged:
            return np.where(is_repeat, later, earlier)
    forward = in_time_order(wall)
    rows = np.arange(len(wall), dtype=np.int32)[forward]
    places = np.flatnonzero(twice[forward])
    days = wall[rows[places]] // 86_400
    utc = earlier
    for day in np.unique(days):
        on_day = places[days == day]
        visits = np.split(on_day, np.flatnonzero(np.diff(on_day) > 1) + 1)
        for visit in visits:
            second = _second_pass(wall[rows[visit]])
            if second is None or (len(visits) > 1 and not second.any()):
                raise InputError(
                    f"{cells.describe(rows[visit[0]])} is in the hour that {zone} repeats, and the "
                    "rows' order does not tell which is which. Sort them by time, or add offsets."
                )
            if not second.any():
                second[:] = visit[0] == 0 and visit[-1] < len(wall) - 1
                notes.append(
                    f"The hour that the clock repeats on {np.datetime64(int(day), 'D')} appears "
                    f"once, and was taken as its {'second' if second[0] else 'first'} pass."
                )
            utc[rows[visit[second]]] = later[rows[visit[second]]]
    return utc


def ends_to_utc(
    cells: Cells, wall: Ints, is_repeat: Mask | None, zone: tzinfo, notes: list[str]
) -> Ints:
    """The ends of intervals. The one that ends as the clock goes back may be written by either
    clock, 02:00 or 01:00, so the reading that keeps more rows apart is taken."""
    readings: list[tuple[int, Ints, list[str]]] = []
    refusals: list[str] = []
    # A day that opens with the hour ending at 01:00 does not begin inside the repeated hour.
    is_by_old_clock = is_repeat is not None or wall.min() % DAY_S == HOUR_S
    for lead_s in (1, 0) if is_by_old_clock else (0, 1):
        remarks: list[str] = []
        try:
            faces = wall - 1 if lead_s else wall + HOUR_S * is_skipped(wall, zone)
            utc = to_utc(cells, faces, is_repeat, zone, remarks) + lead_s
        except InputError as error:
            refusals.append(str(error))
            continue
        readings.append((len(in_order(utc)), utc, remarks))
        if readings[-1][0] == len(wall):
            break
    if not readings:
        raise InputError(refusals[0])
    _, utc, remarks = max(readings, key=lambda reading: reading[0])
    notes.extend(remarks)
    return utc


def ends_after(starts: Ints, wall_ends: Ints, zone: tzinfo) -> Ints:
    """The ends of intervals whose UTC starts are known, by the clock before or after a change."""
    ends = starts + wall_ends - face(starts, zone)
    sprang = (ends - 3600 > starts) & (face(ends - 3600, zone) == wall_ends)
    fell_back = (ends <= starts) & (face(ends + 3600, zone) == wall_ends)
    return np.asarray(ends - 3600 * sprang + 3600 * fell_back)


def _second_pass(wall: Ints) -> Mask | None:
    """Among neighbouring rows of a repeated hour, those after the clock went back."""
    places = np.arange(len(wall))
    jumps = np.flatnonzero(np.diff(wall) < 0)
    if len(jumps):
        return places > jumps[0] if len(jumps) == 1 else None
    # Hourly rows, or rows sorted by the clock's face: each time comes twice in a row.
    first, after = np.searchsorted(wall, wall), np.searchsorted(wall, wall, "right")
    return np.asarray(places - first >= (after - first) / 2)
