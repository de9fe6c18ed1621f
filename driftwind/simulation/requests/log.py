"""A requests frame, checked and laid on the slots."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from driftwind.domain.clock import SLOT, SLOTS_PER_HOUR
from driftwind.domain.schema import REQUEST_COLUMNS
from driftwind.domain.tariff import KW_PER_MW
from driftwind.errors import InputError
from driftwind.model.requests.stays import DUST, Stays
from driftwind.model.slot_arrays import Floats, Integers, SlotArrays, slot_name
from driftwind.simulation.frames import LARGEST_VALUE, aware_times

ARRIVAL, DEPARTURE, ENERGY, POWER = (column.name for column in REQUEST_COLUMNS)
_NEEDED = (ARRIVAL, DEPARTURE, ENERGY)
_SLOT_TICKS = int(np.timedelta64(SLOT) // np.timedelta64(1, "us"))


class RequestLog(NamedTuple):
    stays: Stays  # Of those that lie wholly inside the slots.
    left_out: int
    limit_raised: int


def read_log(requests: pd.DataFrame, window: SlotArrays, default_power_kw: float) -> RequestLog:
    _check_columns(requests)
    start = window.first_slot * _SLOT_TICKS
    arrival, departure = _ticks(requests, ARRIVAL) - start, _ticks(requests, DEPARTURE) - start
    _refuse(departure < arrival, f"{DEPARTURE} is before {ARRIVAL}", "Mend or drop such rows")
    energy = _amounts(requests[ENERGY]) * (SLOTS_PER_HOUR / KW_PER_MW)
    power_kw = requests.get(POWER, pd.Series(np.nan, requests.index))
    limit_mw = _amounts(power_kw, default_power_kw) / KW_PER_MW

    first = -(-arrival // _SLOT_TICKS)
    stop = np.maximum(departure // _SLOT_TICKS, first + 1)
    inside = (arrival >= 0) & (departure <= len(window) * _SLOT_TICKS) & (stop <= len(window))
    if not inside.any():
        raise InputError(
            f"No request lies wholly inside the slots, which run from "
            f"{slot_name(window.first_slot)} to {slot_name(window.first_slot + len(window))}. "
            f"The requests run from {slot_name(window.first_slot + first.min())} to "
            f"{slot_name(window.first_slot + stop.max())}. Give slots that cover them."
        )
    needed_mw = energy / (stop - first)
    raised = inside & (needed_mw > limit_mw * (1 + DUST))
    rows = np.flatnonzero(inside)
    rows = rows[np.argsort(first[rows], kind="stable")]
    stays = Stays(
        rows, first[rows], stop[rows], energy[rows], np.maximum(limit_mw, needed_mw)[rows]
    )
    return RequestLog(stays, len(requests) - len(rows), int(raised.sum()))


def _check_columns(requests: pd.DataFrame) -> None:
    if not isinstance(requests, pd.DataFrame):
        raise InputError(
            f"The requests must be a pandas DataFrame, not {type(requests).__name__}. "
            "Read a requests file with pandas.read_parquet or pandas.read_csv."
        )
    names = list(requests.columns)
    if missing := [name for name in _NEEDED if name not in names]:
        raise InputError(f"The requests lack {', '.join(missing)}. They need {', '.join(_NEEDED)}.")
    if twice := [name for name in (*_NEEDED, POWER) if names.count(name) > 1]:
        raise InputError(f"The requests have more than one column named {twice[0]}. Keep one.")
    if not len(requests):
        raise InputError("The requests are empty. Give at least one row.")


def _ticks(requests: pd.DataFrame, name: str) -> Integers:
    """Microseconds since 1970."""
    _refuse(requests[name].isna().to_numpy(), f"{name} is missing", "Mend or drop such rows")
    ticks: Integers = aware_times(requests[name], name).dt.as_unit("us").to_numpy(dtype=np.int64)
    return ticks


def _amounts(column: pd.Series, blank: float = np.nan) -> Floats:
    if column.dtype.kind not in "iufO":
        raise InputError(f"{column.name} holds {column.dtype} values. It must hold numbers.")
    values = pd.to_numeric(column, errors="coerce").to_numpy(dtype=np.float64, na_value=np.nan)
    values = np.where(column.isna(), blank, values)
    bad = ~((values > 0) & (values <= LARGEST_VALUE))
    found = column.iloc[int(bad.argmax())]
    _refuse(
        bad,
        f"{column.name} is {'missing (NaN)' if pd.isna(found) else found}",
        "Give each a finite number above 0, or drop such rows",
    )
    return values


def _refuse(bad: NDArray[np.bool_], fault: str, advice: str) -> None:
    if count := np.count_nonzero(bad):
        others = f", the first of {count} bad rows" if count > 1 else ""
        raise InputError(f"{fault} in row {bad.argmax()} of the requests{others}. {advice}.")
