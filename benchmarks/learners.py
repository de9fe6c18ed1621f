"""guarded, dp and planner: their speed against HiGHS, and the saving that they capture."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

import driftwind
from benchmarks import data, model
from benchmarks.measure import Row, best_seconds
from driftwind.domain.clock import SLOT
from driftwind.domain.series import ReadOptions
from driftwind.readers import load_file, read_series
from driftwind.slots.demand import uniform_demand_mw

# The policies' constants were chosen on the first set alone.
TUNING = ("sdge-2018h1", "sdge-2019h2", "alamitos-2022h1", "alamitos-2022h2")
TESTING = ("sdge-2018h2", "sdge-2019h1", "alamitos-2023h1")
# By deadline: what planner must capture on average, and in its worst window.
TARGETS = {415: (0.88, 0.78), 72: (0.72, 0.60)}


def rows() -> Iterator[Row]:
    yield from speed_rows()
    untold = data.without_forecasts(data.windows())
    yield from target_rows(untold, TARGETS, "without forecasts")


def target_rows(
    windows: Mapping[str, pd.DataFrame], targets: Mapping[int, tuple[float, float]], told: str
) -> Iterator[Row]:
    for deadline_slots, (mean, worst) in targets.items():
        shares = savings_table(windows, ["planner"], [deadline_slots]).iloc[:, 0]
        name = f"planner's savings_captured at {deadline_slots} slots {told}"
        yield Row(f"{name}, mean", shares.mean(), f"{len(shares)} windows", data.on_real_data(mean))
        yield Row(f"{name}, worst", shares.min(), str(shares.idxmin()), data.on_real_data(worst))


def speed_rows() -> Iterator[Row]:
    slots, highs_s = data.timed_window(), model.highs_seconds()
    for policy, at_most in {"planner": 1, "dp": 2, "guarded": None}.items():
        seconds = best_seconds(lambda policy=policy: driftwind.simulate(slots, policy))
        detail = f"{seconds:.3f} s against {highs_s:.3f} s"
        yield Row(f"{policy}'s time over HiGHS's", seconds / highs_s, detail, at_most=at_most)


def savings_table(
    windows: Mapping[str, pd.DataFrame],
    policies: Sequence[str],
    deadlines: Sequence[int],
    baseline: str = "deadline",
    **settings: int,
) -> pd.DataFrame:
    """Shares of the saving, with a row for each window and a column for each deadline and policy.

    From `deadline` they are savings_captured, and from `immediate` they are saving_share.
    """

    def captured(slots: pd.DataFrame, deadline_slots: int) -> dict[str, float]:
        greedy, least, *costs = (
            driftwind.simulate(
                slots, name, deadline_slots=deadline_slots, **settings
            ).figures.settled_cost_usd
            for name in (baseline, "optimum", *policies)
        )
        shares = (greedy - np.array(costs)) / (greedy - least)
        return dict(zip(policies, shares, strict=True))

    tables = {
        deadline: pd.DataFrame([captured(w, deadline) for w in windows.values()], index=[*windows])
        for deadline in deadlines
    }
    return pd.concat(tables, axis="columns")


def further_windows() -> Iterator[tuple[str, pd.DataFrame]]:
    """Other starting days, wind, years and nodes. No constant was chosen on these."""
    seven = data.windows()
    for first, second in [
        ("sdge-2018h1", "sdge-2018h2"),
        ("sdge-2018h2", "sdge-2019h1"),
        ("sdge-2019h1", "sdge-2019h2"),
        ("alamitos-2022h1", "alamitos-2022h2"),
        ("alamitos-2022h2", "alamitos-2023h1"),
    ]:
        year = pd.concat([seven[first], seven[second]], ignore_index=True)
        middle = year.iloc[len(year) // 4 : -len(year) // 4]
        yield f"{first}, three months later", middle

    site_mw = slot_means("wind/12508-2006.csv", ReadOptions("wind"))
    for name in TESTING:
        slots = seven[name]
        yield f"{name}, site 12509", slots.assign(supply_mw=3 * replay(site_mw, slots))

    for hub in ("NP-15", "SP-15", "ZP-26"):
        options = ReadOptions("prices", name=hub, column=f"{hub} LMP")
        prices = slot_means("prices/caiso_lmp_rt_5min_zones_2024Q1.csv", options)
        # The file has no prices for three weeks of February.
        for month, part in ("January", prices[:"2024-01-31"]), ("March", prices["2024-03-01":]):
            slots = part.rename("price_usd_per_mwh").rename_axis("slot_start_utc").reset_index()
            slots["supply_mw"] = 3 * replay(site_mw, slots)
            slots["demand_mw"] = uniform_demand_mw(part.index, max_mw=175, seed=0)
            yield f"{hub} {month} 2024, site 12509", slots


def slot_means(file: str, options: ReadOptions) -> pd.Series:
    (series,) = read_series(load_file(data.REAL_DATA / file, options))
    return series.intervals.set_index("start_utc")["value"].resample(SLOT).mean().ffill()


def replay(year_mw: pd.Series, slots: pd.DataFrame) -> np.ndarray:
    """A year of wind, taken at the same time from the start of the year as each slot."""
    times = slots["slot_start_utc"]
    since_new_year = times - pd.Timestamp(times.iloc[0].year, 1, 1, tz="UTC")
    return year_mw.to_numpy().take(since_new_year // SLOT, mode="wrap")
