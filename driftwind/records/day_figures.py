"""The figures of a report's own day and of the next, and how sure a saving is."""

from pydantic import AwareDatetime

from driftwind.records.base import Figures


class PolicyDay(Figures):
    """A low cost may only mean that the backlog grew."""

    cost_usd: float
    purchased_mwh: float
    paid_usd_per_mwh: float | None  # None if nothing was bought.
    wind_used_mwh: float
    demand_mwh: float
    first_backlog_mwh: float
    final_backlog_mwh: float


class OwnDay(Figures):
    """The window's last day: its last `slots`."""

    start_utc: AwareDatetime
    slots: int
    mean_price_usd_per_mwh: float
    policies: dict[str, PolicyDay]


class PlanHour(Figures):
    """A row of plan.csv."""

    hour_start_utc: AwareDatetime
    day_ahead_usd_per_mwh: float | None
    buy_below_usd_per_mwh: float
    expected_purchase_mwh: float
    expected_backlog_mwh: float  # At the hour's end.


class Estimate(Figures):
    """A difference in settled cost, with its 95% interval if the window has weeks enough."""

    usd_per_mwh: float
    low: float | None
    high: float | None
