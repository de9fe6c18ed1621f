"""Laying a wind series over a window, by its own timestamps or by replaying one of its years."""

import pandas as pd


def slots_by_year(slots: pd.DataFrame) -> dict[int, int]:
    counts = pd.DatetimeIndex(slots.index).year.value_counts()
    return dict(zip(counts.index.tolist(), counts.tolist(), strict=True))


def replay(slots: pd.DataFrame, grid: pd.DatetimeIndex, year: int) -> pd.DataFrame:
    """The series' `year` on the grid, by UTC month, day and time.

    28 February stands in where the series has no 29th.
    """
    held = pd.DatetimeIndex(slots.index)
    february = held[held.slice_indexer(f"{year}-02-28", f"{year}-02")]
    has_leap_day = bool((february.day == 29).any())
    midnights = grid.normalize()
    position, days = pd.factorize(midnights)
    stand_ins = pd.DatetimeIndex(
        [
            day.replace(year=year, day=28)
            if (day.month, day.day) == (2, 29) and not has_leap_day
            else day.replace(year=year)
            for day in days
        ]
    )
    return slots.reindex(stand_ins[position] + (grid - midnights)).set_axis(grid)
