"""`python -m benchmarks.results` prints the figures of docs/results.md, from the real data."""

import sys
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from benchmarks import charging, data, learners, paper, pricing
from driftwind import simulate

POLICIES = ("deadline", "lyapunov", "day_ahead_rule", "guarded", "dp", "planner")
DEADLINES = (415, 72)


def shares(
    windows: Mapping[str, pd.DataFrame],
    policies: Sequence[str] = ("planner",),
    deadlines: Sequence[int] = DEADLINES,
    **settings: int,
) -> pd.DataFrame:
    return learners.savings_table(windows, policies, deadlines, "immediate", **settings)


def log_shares(cases: Mapping[str, charging.Case]) -> pd.DataFrame:
    def of_log(slots: pd.DataFrame, requests: pd.DataFrame) -> pd.Series:
        names = ("immediate", "optimum", "deadline", "lyapunov", "day_ahead_rule", "planner")
        usd = pd.Series(
            {it: simulate(slots, it, requests=requests).figures.cost_usd for it in names}
        )
        return ((usd["immediate"] - usd) / (usd["immediate"] - usd["optimum"]))[2:]

    return pd.DataFrame({name: of_log(*case) for name, case in cases.items()}).T


def tables() -> Iterator[tuple[str, pd.DataFrame]]:
    markets, windows = data.markets(), data.windows()
    told = {
        "forecasts": shares(markets),
        "none": shares(data.without_forecasts(markets)),
        "late": shares(markets, price_delay_slots=1),
    }
    yield "Eight markets", shares(markets, POLICIES)
    yield "planner by what it knows", pd.concat(told, axis="columns")
    yield "Seven windows", shares(windows, POLICIES)
    yield "Further windows", shares(dict(learners.further_windows()))
    yield "Other deadlines", shares(windows, deadlines=(6, 24, 144, 1008, 4032))
    yield "The Texas freeze", shares(data.crisis(), POLICIES)
    yield "Charging logs", log_shares(data.real_logs())
    homes = {name: charging.at_homes_of(slots) for name, slots in markets.items()}
    yield "Synthetic charging at homes", log_shares(homes)
    for name, some in ("Seven windows", windows), ("Eight markets", markets):
        by_deadline = {each: pricing.profit_table(some, each) for each in DEADLINES}
        yield f"{name}, profit", pd.concat(by_deadline, axis="columns")


def main() -> None:
    if not data.IS_REAL:
        sys.exit(f"These tables need the real data in {data.REAL_DATA}.")
    for title, table in tables():
        summed_up = pd.concat([table, table.agg(["mean", "min"])])
        print(title, summed_up.round(3).to_string(), sep="\n", end="\n\n", flush=True)
    print("\n\n".join("\n".join(table) for table in paper.tables()))


if __name__ == "__main__":
    main()
