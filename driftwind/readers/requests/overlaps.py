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
    disputed: int = 0  # Its rows that may as well be another site's as corrections.
    doubled: int = 0  # Its rows that were added although they equal stored ones.


def merge_logs(
    earlier: pd.DataFrame | None, later: pd.DataFrame, same_times: str | None = None
) -> MergedLog:
    """Rows pair off one to one, so that two cars with the same figures stay two.

    Another site's car can share a request's times. Unless `same_times` says "add" or "replace",
    a row is a correction only where most of what the two have in the same span has the same times.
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
    if same_times == "add":
        if _is_an_overlap(old, new, ~is_fresh):
            return MergedLog(_in_order(pd.concat([earlier[stays], later])), same, 0)
        return MergedLog(_in_order(pd.concat([earlier, later])), 0, 0, doubled=same)
    is_aligned = alike and 2 * alike >= min(_within(old, new).sum(), _within(new, old).sum())
    if same_times == "replace" or is_aligned:
        # A car that was still there at the first export has only its arrival to be known by.
        changed = pair_off(*times) + pair_off("exact_arrival")
    disputed = alike - same if is_aligned and not same_times and alike > 2 * same else 0
    merged = _in_order(pd.concat([earlier[stays], later]))
    return MergedLog(merged, same + changed, changed, disputed)


def _is_an_overlap(old: pd.DataFrame, new: pd.DataFrame, is_repeat: Mask) -> bool:
    """Whether the equal rows are a stretch that two exports of one site share.

    Scattered ones are chance. A file that only mirrors what is stored is a second, equal site.
    """
    if is_repeat.sum() < 2 or not is_repeat[_within(new, new[is_repeat])].all():
        return False
    return not is_repeat.all() or _within(old, new).sum() > len(new)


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
