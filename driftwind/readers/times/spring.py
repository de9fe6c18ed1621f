"""Rows in the hour that a clock skips in spring, which publishers deal with in many ways."""

from dataclasses import replace
from datetime import timezone, tzinfo

import numpy as np
from numpy.typing import NDArray

from driftwind.domain.series import ReadOptions
from driftwind.errors import InputError
from driftwind.readers.spelling import counted
from driftwind.readers.table import Floats, Ints, Mask
from driftwind.readers.times.stamps import DAY_S, HOUR_S, Stamps
from driftwind.readers.times.time_columns import Clock
from driftwind.readers.times.zones import (
    both_readings,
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
    """The stamps with none left inside a skipped hour, and the rows that they are of.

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
        if not len(inside := rows[hour == 0]):
            continue
        day = np.datetime64(int(jump // DAY_S), "D")
        # 02:00 and 03:00 are two names for the end of one interval, and a file may have both.
        ends_at_jump = are_ends and (wall[inside] == jump + HOUR_S).all()
        twins = rows[wall[rows] == jump] if ends_at_jump else rows[:0]
        is_declared = len(twins) > 0 and clock.publisher.pads_spring
        if ends_at_jump and not len(twins):
            shift_s[inside] = -HOUR_S
        elif -1 in hour and 1 not in hour and 2 in hour:
            shift_s[inside] = HOUR_S
            notes.append(
                f"On {day} the file has the hour that the clock skips and lacks the next one, "
                "so its rows were taken for that next hour."
            )
        elif options.duplicates or is_declared:
            filler = inside
            if is_declared or _is_filler(values, wall, twins) > _is_filler(values, wall, inside):
                filler, shift_s[inside] = twins, -HOUR_S
            kept[filler] = False
            dropped = counted(len(filler), "row")
            notes.append(f"Dropped {dropped} for the hour that the clock skips on {day}.")
        else:
            # Zeros between other values show that the rows only pad the day.
            zeros = rows[(values[rows] == 0) & (np.abs(hour) <= 2)].tolist()
            is_padded = 1 in hour and bool(zeros) and zeros in (inside.tolist(), twins.tolist())
            raise InputError(
                f"{stamps.cells.describe(inside[0])} does not exist in {zone}, where the clock "
                f"skips that hour. {_remedy(clock, stamps, jump, zone, is_padded)}."
            )
    return (_shifted(stamps, shift_s) if shift_s.any() else stamps).keep(kept), kept


def _shifted(stamps: Stamps, shift_s: NDArray[np.int16]) -> Stamps:
    if ends := stamps.ends:  # One over an hour later is written by the clock after the jump.
        is_moved = (ends.seconds - stamps.seconds <= HOUR_S) & ~ends.is_utc
        ends = replace(ends, seconds=ends.seconds + shift_s * is_moved)
    return replace(stamps, seconds=stamps.seconds + shift_s, ends=ends)


def _is_filler(values: Floats, wall: Ints, rows: NDArray[np.intp]) -> bool:
    """Publishers pad the short day with a zero, or with the mean of the hours on either side."""
    if not len(rows):
        return False
    own = values[rows[0]]
    around = values[np.abs(wall - wall[rows[0]]) == HOUR_S]
    return bool(own == 0 or (len(around) > 1 and np.isclose(own, around.mean(), 1e-4, 0.006)))


def _remedy(clock: Clock, stamps: Stamps, jump: int, zone: tzinfo, is_padded: bool) -> str:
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
