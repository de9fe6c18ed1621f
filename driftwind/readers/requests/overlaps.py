"""Laying one export of a log over others, so that no request counts twice."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from driftwind.domain.schema import ARRIVAL, DEPARTURE, ENERGY
from driftwind.readers.table import Mask


class MergedLog(NamedTuple):
    requests: pd.DataFrame
    repeated: int  # The later export's requests that were there already.
    changed: int  # Those of them that it corrects.


def merge_logs(earlier: pd.DataFrame | None, later: pd.DataFrame) -> MergedLog:
    """Rows pair off one to one, so that two cars with the same figures stay two.

    Another site's car can share a request's times. So a row is taken for a correction only
    where most of what the two have in the same span has the same times.
    """
    if earlier is None:
        return MergedLog(_in_order(later), 0, 0)
    old, new = _identities(earlier), _identities(later)
    stays, is_fresh = np.ones(len(old), bool), np.ones(len(new), bool)

    def pair_off(*names: str) -> int:
        left, right = (
            _numbered(rows.loc[unpaired, list(names)].dropna())
            for rows, unpaired in ((old, stays), (new, is_fresh))
        )
        pairs = left.merge(right, on=[*names, "nth"])
        stays[pairs["row_x"]], is_fresh[pairs["row_y"]] = False, False
        return len(pairs)

    same, changed = pair_off("arrival", "departure", "energy"), 0
    times = ["arrival", "departure"]
    alike = len(_numbered(old[times]).merge(_numbered(new[times]), on=[*times, "nth"]))
    if 2 * alike >= min(_within(old, new).sum(), _within(new, old).sum()) and alike:
        # A car that was still there at the first export has only its arrival to be known by.
        changed = pair_off(*times) + pair_off("exact_arrival")
    return MergedLog(_in_order(pd.concat([earlier[stays], later])), same + changed, changed)


def _identities(requests: pd.DataFrame) -> pd.DataFrame:
    """To the minute and the hundredth of a kWh, which is what a spreadsheet leaves of them."""
    arrival, departure = (
        requests[column.name].to_numpy("datetime64[s]").astype(np.int64)
        for column in (ARRIVAL, DEPARTURE)
    )
    return pd.DataFrame(
        {
            "arrival": arrival // 60,
            "departure": departure // 60,
            "energy": requests[ENERGY.name].to_numpy().round(2),
            "exact_arrival": np.where(arrival % 60, arrival, np.nan),
        }
    )


def _numbered(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(nth=rows.groupby(list(rows.columns)).cumcount(), row=rows.index)


def _within(rows: pd.DataFrame, other: pd.DataFrame) -> Mask:
    return np.asarray(rows["arrival"].between(other["arrival"].min(), other["arrival"].max()))


def _in_order(requests: pd.DataFrame) -> pd.DataFrame:
    return requests.sort_values(list(requests.columns), ignore_index=True)
