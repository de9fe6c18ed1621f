"""A series' local times to UTC, across the hours that clocks skip and repeat."""

from dataclasses import replace
from datetime import timezone, tzinfo

import numpy as np

from driftwind.domain.series import ReadOptions
from driftwind.errors import InputError
from driftwind.readers.spelling import counted
from driftwind.readers.table import Cells, Floats, Ints, Mask
from driftwind.readers.times.stamps import DAY_S, HOUR_S, Stamps
from driftwind.readers.times.time_columns import Clock
from driftwind.readers.times.zones import (
    NOT_A_TIME,
    both_readings,
    face,
    in_order,
    in_time_order,
    is_skipped,
    offset_name,
)


def settle_spring(
    clock: Clock,
    stamps: Stamps,
    values: Floats,
    are_ends: bool,
    zone: tzinfo,
    options: ReadOptions,
    notes: list[str],
) -> tuple[Stamps, Mask]:
    """The stamps with none left inside a skipped hour, and the rows to keep.

    An interval that ends as the clock jumps comes out with the time before the jump, 02:00.
    """
    kept = np.ones(len(values), bool)
    if isinstance(zone, timezone) or stamps.is_utc.all():
        return stamps, kept
    wall, shift_s = stamps.seconds, np.zeros(len(values), np.int16)
    hours = np.arange(wall.min() // HOUR_S - 1, wall.max() // HOUR_S + 1) * HOUR_S
    for jump in hours[is_skipped(hours, zone)]:
        rows = np.flatnonzero((wall > jump - DAY_S) & (wall < jump + DAY_S) & ~stamps.is_utc)
        hour = (wall[rows] - are_ends - jump) // HOUR_S  # 0 is the skipped one.
        before, inside, after = (rows[hour == each] for each in (-1, 0, 1))
        by_old_clock, by_new_clock = (rows[wall[rows] == at] for at in (jump, jump + HOUR_S))
        is_hourly_pair = are_ends and len(by_old_clock) > 0 and len(by_new_clock) == len(inside)
        day = np.datetime64(int(jump // DAY_S), "D")
        if not len(inside):
            continue
        if are_ends and not len(by_old_clock) and len(by_new_clock) == len(inside):
            shift_s[inside] = -HOUR_S
        elif len(before) and not len(after) and (hour == 2).any():
            shift_s[inside] = HOUR_S
            notes.append(
                f"On {day} the file has the hour that the clock skips and lacks the next one, "
                "so its rows were taken for that next hour."
            )
        elif options.duplicates or (is_hourly_pair and clock.publisher.pads_spring):
            filler = inside
            if is_hourly_pair and (
                clock.publisher.pads_spring
                or _is_filler(values, wall, jump) > _is_filler(values, wall, jump + HOUR_S)
            ):
                filler, shift_s[inside] = by_old_clock, -HOUR_S
            kept[filler] = False
            dropped = counted(len(filler), "row")
            notes.append(f"Dropped {dropped} for the hour that the clock skips on {day}.")
        else:
            candidates = [inside, by_old_clock] if is_hourly_pair else [inside]
            has_zeros = any(not values[each].any() for each in candidates)
            is_padded = (
                has_zeros and values[before[:1] - is_hourly_pair].all() and values[after].all()
            )
            remedy = _spring_remedy(clock, stamps, jump, zone, bool(is_padded and len(after)))
            raise InputError(
                f"{stamps.cells.describe(inside[0])} does not exist in {zone}, where the clock "
                f"skips that hour. {remedy}."
            )
    if shift_s.any():
        stamps = replace(stamps, seconds=wall + shift_s)
        if stamps.ends:  # An end may be written by the clock after the jump already.
            is_moved = (stamps.ends.seconds - wall <= HOUR_S) & ~stamps.ends.is_utc
            ends = replace(stamps.ends, seconds=stamps.ends.seconds + shift_s * is_moved)
            stamps = replace(stamps, ends=ends)
    return stamps, kept


def _is_filler(values: Floats, wall: Ints, at: int) -> bool:
    """Publishers pad the short day with a zero, or with the mean of the hours on either side."""
    before, own, after = (values[wall == at + hours * HOUR_S][:1] for hours in (-1, 0, 1))
    is_mean = len(before) and len(after) and np.isclose(own, (before + after) / 2, 1e-4, 0.006)
    return bool(is_mean or not own.any())


def _spring_remedy(clock: Clock, stamps: Stamps, jump: int, zone: tzinfo, is_padded: bool) -> str:
    """Only the options that the rest of the file leaves possible."""
    wall, midnight = stamps.seconds, jump - jump % DAY_S
    last_hour = (wall[wall <= midnight + DAY_S].max() - midnight) / HOUR_S
    counts = "If the file numbers that day's hours from 1 to 23, give --hour-25 last"
    drops = "If the rows of that hour only pad the day, drop them with --duplicates first"
    is_numbered = clock.hour is not None and clock.edge == "end"
    if is_numbered and 23 <= last_hour < 24:
        return counts
    in_autumn = wall[np.not_equal(*both_readings(wall, zone))]
    if is_padded or len(np.unique(in_autumn)) < len(in_autumn):
        return drops
    before = np.array([jump - DAY_S])
    standard = offset_name(int((before - both_readings(before, zone)[0])[0]))
    stays = f"If the file stays on standard time all year, give --timezone {standard}"
    is_clock_known = clock.zone or clock.title_zone or clock.publisher.usual_zone
    remedies = [stays] * (not is_clock_known) + [counts] * (is_numbered and last_hour < 23)
    return ". ".join([*remedies, drops])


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
