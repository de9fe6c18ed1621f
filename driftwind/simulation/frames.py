"""A slots frame, checked and turned into arrays."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from driftwind.domain.clock import SLOT
from driftwind.domain.tariff import NO_TARIFF, Tariff
from driftwind.errors import InputError
from driftwind.model.slot_arrays import Floats, SlotArrays, slot_name, slot_start
from driftwind.scenario.sizing import DemandFit
from driftwind.scenario.slots_context import SlotsContext

TIME = "slot_start_utc"
VALUES = ("price_usd_per_mwh", "supply_mw", "demand_mw")
FORECASTS = ["day_ahead_usd_per_mwh", "supply_forecast_mw"]
LARGEST_VALUE = 1e12  # No market comes near it, and sums of such values stay finite.


def read_input(
    slots: pd.DataFrame, timezone: str | None, tariff: Tariff
) -> tuple[SlotArrays, DemandFit | None]:
    """The arrays, and the fit of a report's slots. A `timezone` given wins over the report's."""
    window = read_window(slots, timezone, tariff)
    if fit := SlotsContext.of(slots).demand_fit:  # The frame's demand may have been changed since.
        fit = replace(fit, window_peak_mw=max(fit.window_peak_mw, float(window.demand_mw.max())))
    return window, fit


def read_window(
    slots: pd.DataFrame, timezone: str | None = None, tariff: Tariff = NO_TARIFF
) -> SlotArrays:
    """A copy of the frame's values, so that neither side can change the other's."""
    first_slot, context = read_times(slots, needed=VALUES), SlotsContext.of(slots)
    forecasts = read_forecasts(slots, first_slot)
    following = context.next_day
    if following and following.start_utc == slot_start(first_slot + len(slots)):
        later = following.day_ahead_usd_per_mwh, following.supply_forecast_mw
        forecasts = [  # A column that was dropped takes its next day with it.
            np.append(values, np.array(more, np.float64)) if len(values) else values
            for values, more in zip(forecasts, later, strict=True)
        ]
    return SlotArrays(
        first_slot,
        context.timezone if timezone is None else str(timezone),  # A ZoneInfo gives its name.
        read_values(slots, "price_usd_per_mwh", first_slot, signed=True),
        read_values(slots, "supply_mw", first_slot),
        read_values(slots, "demand_mw", first_slot),
        day_ahead=forecasts[0],
        supply_forecast_mw=forecasts[1],
        publishers_timezones=(context.day_ahead_timezone, context.wind_forecast_timezone),
        tariff=tariff,
    )


def read_market(
    slots: pd.DataFrame, timezone: str | None, tariff: Tariff = NO_TARIFF
) -> SlotArrays:
    """For requests: `demand_mw` is ignored, and without `supply_mw` there is no wind."""
    if isinstance(slots, pd.DataFrame):
        slots = slots.assign(demand_mw=0.0, **({} if "supply_mw" in slots else {"supply_mw": 0.0}))
    return read_window(slots, timezone, tariff)


def read_times(slots: pd.DataFrame, needed: tuple[str, ...]) -> int:
    """The first slot of a frame that has an unbroken run of them, and the `needed` columns."""
    if not isinstance(slots, pd.DataFrame):
        raise InputError(
            f"The slots must be a pandas DataFrame, not {type(slots).__name__}. "
            "Read a slots file with pandas.read_parquet or pandas.read_csv."
        )
    if TIME not in slots.columns and slots.index.name == TIME:
        slots = slots.reset_index()
    needed = (TIME, *needed)
    if missing := [name for name in needed if name not in slots.columns]:
        raise InputError(f"The slots lack {', '.join(missing)}. They need {', '.join(needed)}.")
    if not len(slots):
        raise InputError("The slots are empty. Give at least one row.")
    return _first_slot(_column(slots, TIME))


def read_forecasts(slots: pd.DataFrame, first_slot: int) -> list[Floats]:
    """Each of `FORECASTS`, or an empty array where the slots have no such column."""
    return [
        read_values(slots, name, first_slot, signed=name == FORECASTS[0], gaps=True)
        if name in slots.columns
        else np.empty(0)
        for name in FORECASTS
    ]


def read_values(
    slots: pd.DataFrame, name: str, first_slot: int, *, signed: bool = False, gaps: bool = False
) -> Floats:
    column = _column(slots, name)
    if column.dtype.kind not in "iufO":
        raise InputError(f"{name} holds {column.dtype} values. It must hold numbers.")
    numbers = pd.to_numeric(column, errors="coerce") if column.dtype.kind == "O" else column
    values = numbers.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    valid = (values >= (-LARGEST_VALUE if signed else 0)) & (values <= LARGEST_VALUE)
    if gaps:
        valid |= column.isna().to_numpy()
    if not valid.all():
        row = int(valid.argmin())
        found = "missing (NaN)" if pd.isna(column.iloc[row]) else f"{column.iloc[row]}"
        raise InputError(
            f"{name} is {found} at {slot_name(first_slot + row)}, the first of "
            f"{np.count_nonzero(~valid)} such slots. Give every slot a finite "
            f"number{'' if signed else ' that is not negative'}{', or NaN' if gaps else ''}."
        )
    return values


def check_demand(
    demand_mw: Floats, demand_max_mw: float, first_slot: int, name: str = "demand_mw"
) -> None:
    peak = int(demand_mw.argmax())
    if demand_mw[peak] > demand_max_mw:
        raise InputError(
            f"{name} is {demand_mw[peak]} at {slot_name(first_slot + peak)}, above "
            f"demand_max_mw ({demand_max_mw:g}), on which the deadline rests. Raise demand_max_mw."
        )


def slot_number(moment: datetime | str) -> int:
    """The slot that starts at `moment`, in slots since 1970."""
    return _first_slot(pd.Series([moment]))


def _column(slots: pd.DataFrame, name: str) -> pd.Series:
    column = slots[name]
    if column.ndim > 1:
        raise InputError(f"The slots have more than one column named {name}. Keep one.")
    return column


def _first_slot(times: pd.Series) -> int:
    """The first of an unbroken run of slots."""
    times = aware_times(times, TIME)
    if times.hasnans:
        row = times.isna().to_numpy().argmax()
        raise InputError(f"{TIME} is missing in row {row}. Give every row its time.")
    ticks = times.to_numpy(dtype=np.int64)
    slot_ticks = np.timedelta64(SLOT) // np.timedelta64(1, times.dt.unit)
    steps = np.diff(ticks)
    if ticks[0] % slot_ticks or (steps != slot_ticks).any():
        raise InputError(_grid_fault(times.dt.tz_convert("UTC")))
    return int(ticks[0] // slot_ticks)


def aware_times(times: pd.Series, name: str) -> pd.Series:
    if isinstance(times.dtype, pd.DatetimeTZDtype):
        return times
    if times.dtype.kind in "OM":
        try:
            if all(pd.Timestamp(time).tzinfo for time in times.dropna()):
                return pd.to_datetime(times, utc=True, format="ISO8601")
        except (ValueError, TypeError):
            pass
        else:
            raise InputError(
                f"{name} has no time zone. Say which it is in, as with .dt.tz_localize('UTC')."
            )
    raise InputError(f"{name} does not hold times. Give them like 2019-06-30T07:00:00Z.")


def _grid_fault(times: pd.Series) -> str:
    def first(rows: pd.Series) -> str:
        return f"{times[rows.to_numpy()].iloc[0]:%Y-%m-%d %H:%M:%S} UTC"

    if (off_grid := times != times.dt.floor(SLOT)).any():
        return f"{TIME} {first(off_grid)} is off the 10-minute grid. Resample to 10-minute slots."
    if (repeats := times.duplicated()).any():
        return f"The slot {first(repeats)} is duplicated. Keep one row for each slot."
    if (backwards := times.diff() < pd.Timedelta(0)).any():
        return f"The slots are not sorted by time, first at {first(backwards)}. Sort by {TIME}."
    gap = first(times.diff() > SLOT)
    return f"The slots have a gap before {gap}. Give a row for every 10 minutes."
