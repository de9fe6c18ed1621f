"""The interval that each row stands for."""

from dataclasses import dataclass
from datetime import UTC, tzinfo

import numpy as np

from driftwind.domain.series import ReadOptions
from driftwind.readers.errors import OpenQuestionError
from driftwind.readers.series.publishers import PLAIN, Edge
from driftwind.readers.spelling import quoted
from driftwind.readers.table import Cells, Ints, Mask
from driftwind.readers.times import clock_changes, zones
from driftwind.readers.times.stamps import DAY_S, HOUR_S, MINUTE_S, Stamps, match_stamp
from driftwind.readers.times.time_columns import Clock, edge_in_heading

_GIVE_THE_STEP = "Say how long a row lasts, at most, with --step-minutes"


@dataclass(frozen=True)
class Intervals:
    starts: Ints  # In seconds, UTC.
    ends: Ints
    step_s: int
    stamps: str  # What the file's times were taken for.


def choose_zone(clock: Clock, stamps: Stamps, options: ReadOptions, notes: list[str]) -> tzinfo:
    """Says so wherever the file and --timezone disagree."""
    are_utc = stamps.is_utc.all() and (not stamps.ends or stamps.ends.is_utc.all())
    zone = UTC if are_utc else clock.zone_for(stamps, options)
    other = None if are_utc or clock.zone else clock.title_zone or clock.usual_zone
    if options.timezone and zones.find_zone(options.timezone) != zone:
        notes.append("The file states its own time zone, so --timezone was not used.")
    elif other and zones.differ(stamps.seconds, zone, other):
        cause = f"{stamps.cells.source} is on {other} by its title or its layout, not on {zone}"
        if clock.title_zone and not options.time_columns:
            if zones.is_standard_time_of(other, zone, stamps.seconds[0]):
                notes.append(f"The file stays on standard time all year, so {other} was used.")
                return other
            raise OpenQuestionError(
                cause, "Leave out --timezone, or insist on it by adding --time-column"
            )
        notes.append(f"{cause}, but --timezone was followed.")
    return zone


def padding(stamps: Stamps, is_blank: Mask, zone: tzinfo, is_energy: bool) -> Mask:
    """Empty rows that stand for no interval: in the hour that spring skips, or between the
    readings of a column that gives the energy of longer intervals than the rows'."""
    if is_energy and is_blank.any() and not stamps.ends:
        spaces = np.diff(zones.in_order(stamps.seconds[~is_blank]))
        if len(spaces) > 1:
            finest_s = np.diff(zones.in_order(stamps.seconds)).min()
            if _coarser_run(spaces, finest_s, min(3, len(spaces)), DAY_S) is not None:
                return is_blank
    is_padding = is_blank & ~stamps.is_utc
    faces = stamps.seconds[is_padding]
    is_padding[is_padding] = zones.is_skipped(faces, zone) | zones.is_skipped(faces - 1, zone)
    return is_padding


def edge_of(clock: Clock, stamps: Stamps, options: ReadOptions) -> Edge:
    """The edge of its interval that each stamp marks, or None if nothing says."""
    if stamps.ends:
        return "start"
    if options.stamps:
        return "end" if options.stamps == "end" else "start"
    by_the_hour = clock.publisher.hourly_stamps
    if by_the_hour and options.step_minutes in (None, 60) and not (stamps.seconds % HOUR_S).any():
        return by_the_hour
    return clock.edge


def find_intervals(
    clock: Clock,
    stamps: Stamps,
    zone: tzinfo,
    is_energy: bool,
    options: ReadOptions,
    notes: list[str],
) -> Intervals:
    if stamps.ends:
        starts = _to_instants(stamps, zone, False, notes)
        ends = _stated_ends(stamps.ends, stamps.cells.heading, starts, zone)
        step_s = int(np.bincount(ends - starts).argmax())
        return Intervals(starts, ends, step_s, "starts, with ends beside them")
    edge = edge_of(clock, stamps, options)
    instants = _to_instants(stamps, zone, edge == "end", notes)
    times = zones.in_order(instants)
    step_s = (options.step_minutes or 0) * MINUTE_S
    if not step_s and len(times) > 1 and (clock.publisher.is_uneven or options.cumulative):
        typical_s = int(np.quantile(np.diff(times), 0.5, method="lower"))
        if abs(typical_s - 5 * MINUTE_S) < 30:  # Dispatch runs are some seconds early or late.
            step_s = 5 * MINUTE_S
        elif options.cumulative or typical_s <= 15 * MINUTE_S:
            step_s = typical_s
    lengths: Ints | int
    if step_s:
        spaces = np.diff(times, prepend=times[0] - step_s, append=times[-1] + step_s)
        # An uneven market's interval may also run late, but twice the step is a missing row.
        is_cut = spaces > step_s if options.step_minutes else spaces >= 2 * step_s
        spaces[is_cut] = step_s
        lengths = spaces[np.searchsorted(times, instants) + (edge != "end")]
    else:
        lengths = step_s = _find_step_s(stamps.cells, instants, clock, is_energy)
    if edge == "end":
        instants += _shortfall_s(instants)
        return Intervals(instants - lengths, instants, step_s, "ends")
    if not (edge or options.cumulative) and _runs_to_midnight(stamps, step_s):
        cause = f"{stamps.cells.describe(int(instants.argmin()))} is a step past midnight"
        cause += " and the last time is midnight, as where times mark the ends of intervals"
        raise OpenQuestionError(cause, "Say which they mark with --stamps end or --stamps start")
    return Intervals(instants, instants + lengths, step_s, "starts")


def _to_instants(stamps: Stamps, zone: tzinfo, are_ends: bool, notes: list[str]) -> Ints:
    if stamps.is_utc.all():
        return stamps.seconds
    local = stamps.keep(~stamps.is_utc)
    to_utc = clock_changes.ends_to_utc if are_ends else clock_changes.to_utc
    utc = to_utc(local.cells, local.seconds, local.is_repeat, zone, notes)
    if local is stamps:
        return utc
    instants = stamps.seconds.copy()
    instants[~stamps.is_utc] = utc
    return instants


def _runs_to_midnight(stamps: Stamps, step_s: int) -> bool:
    """From one step past it, on the clock that the file is written in."""

    def time_of_day(row: np.intp) -> int:
        match = stamps.cells.is_text and match_stamp(stamps.cells.values[row].as_py().strip())
        offset_s = zones.offset_seconds(match["offset"] or "z") if match else 0
        return int(stamps.seconds[row] + (offset_s or 0)) % DAY_S

    first, last = stamps.seconds.argmin(), stamps.seconds.argmax()
    return (time_of_day(first), time_of_day(last)) == (step_s, 0)


def _find_step_s(cells: Cells, instants: Ints, clock: Clock, is_energy: bool) -> int:
    """The spacing of the rows. Longer spaces are gaps, so they must be whole steps."""
    times = zones.in_order(instants)
    spaces = np.diff(times)

    def row(place: int | np.intp) -> str:
        return cells.describe(int((instants == times[place]).argmax()))

    if _keeps_usual_step(spaces, clock):
        return clock.usual_step_s
    remedy = _GIVE_THE_STEP
    if len(times) < len(instants):
        remedy += ". Or if a column has each row's time of day, give --time-column for both"
    if not len(spaces):
        cause = f"{row(0)} is the only time, so the step is unknown"
        raise OpenQuestionError(cause, remedy)
    sizes, counts = np.unique(spaces, return_counts=True)
    step_s = int(sizes[np.argmax(counts >= counts.max() / 10)])
    if (uneven := spaces % step_s != 0).any():
        cause = f"{row(uneven.argmax() + 1)} is off the {step_s / 60:g}-minute step of the others"
        raise OpenQuestionError(cause, _GIVE_THE_STEP)
    if step_s > HOUR_S:
        cause = f"{row(0)} begins rows that are {step_s / HOUR_S:g} hours apart"
        raise OpenQuestionError(cause, remedy)
    if step_s < MINUTE_S and np.median(spaces) > 10 * step_s:
        raise OpenQuestionError(f"{row(0)} begins rows that keep no step", _GIVE_THE_STEP)
    # The step divides energy, so there a few longer intervals already give wrong values.
    if (change := _coarser_run(spaces, step_s, 3 if is_energy else 12, HOUR_S)) is not None:
        apart = f"{spaces[change] / 60:g} minutes apart, where others are {step_s / 60:g}"
        raise OpenQuestionError(f"{row(change)} begins rows {apart}", _GIVE_THE_STEP)
    return step_s


def _keeps_usual_step(spaces: Ints, clock: Clock) -> bool:
    """Rows under a known layout's headings may have been resampled to a longer step."""
    usual_s = clock.usual_step_s
    if not usual_s or (spaces % usual_s).any():
        return False
    if not len(spaces) or clock.hour is not None:
        return True
    is_hourly = clock.publisher is PLAIN and spaces.min() == HOUR_S
    if len(spaces) < (2 if clock.publisher is PLAIN else 12) and not is_hourly:  # May be gaps.
        return True
    is_coarser = usual_s < spaces.min() <= HOUR_S and not (spaces % spaces.min()).any()
    return not is_coarser and _coarser_run(spaces, usual_s, 24, HOUR_S) is None


def _coarser_run(spaces: Ints, step_s: int, length: int, longest_s: int) -> int | None:
    """Where so many equal spaces in a row are a longer step, rather than as many gaps."""
    starts = np.flatnonzero(np.append(True, spaces[1:] != spaces[:-1]))
    is_long = np.diff(starts, append=len(spaces)) >= length
    runs = starts[is_long & (spaces[starts] > step_s) & (spaces[starts] <= longest_s)]
    return int(runs[0]) if len(runs) else None


def _stated_ends(stated: Stamps, start_heading: str, starts: Ints, zone: tzinfo) -> Ints:
    cells, ends = stated.cells, stated.seconds.copy()
    if (is_local := ~stated.is_utc).any():
        own_zone = zones.zone_in_heading(cells.heading)
        if own_zone and own_zone != zones.zone_in_heading(start_heading):
            zone = own_zone
        ends[is_local] = clock_changes.ends_after(starts[is_local], ends[is_local], zone)
    ends += (ends - starts) % MINUTE_S == 59  # An end written as the last second.
    ends += _shortfall_s(ends - starts) if _shortfall_s(ends) else 0
    remedy = "If it is on another clock, name only the right column with --time-column"
    cells.refuse(
        (ends <= starts) | (ends - starts > DAY_S + HOUR_S),
        f"does not end an interval of at most a day after its start. Correct it. {remedy}",
    )
    is_paired = start_heading == cells.heading or edge_in_heading(start_heading) == "start"
    shortest_s = 0 if is_paired else (ends - starts).min()
    if shortest_s > HOUR_S and shortest_s > min(np.diff(zones.in_order(starts)), default=0):
        raise OpenQuestionError(
            f"{cells.describe(0)} is hours after {quoted(start_heading)}", remedy
        )
    return ends


def _shortfall_s(ends: Ints) -> int:
    """What is missing from ends written as the last second or minute, such as 00:14."""
    short_s = int(-ends[0] % (5 * MINUTE_S))
    return short_s if short_s in (1, MINUTE_S) and not (np.diff(ends) % (5 * MINUTE_S)).any() else 0
