"""The figures of each study, as summary.json holds them. docs/model.md defines each."""

from typing import Literal

from pydantic import AwareDatetime

from driftwind.records.base import Figures
from driftwind.records.figures import PolicyFigures


class PolicyDay(Figures):
    """A low cost may only mean that the backlog grew."""

    cost_usd: float
    purchased_mwh: float
    paid_usd_per_mwh: float | None  # None if nothing was bought.
    spot_paid_usd_per_mwh: float | None = None  # Its purchases' mean spot price, with no tariff.
    wind_used_mwh: float
    demand_mwh: float
    first_backlog_mwh: float
    final_backlog_mwh: float


class MonthBill(Figures):
    """A row of months.csv."""

    policy: str
    month: str  # On the market's clock, as 2019-06.
    covered_share: float  # The part of the month in the window, and so of its demand charge.
    energy_cost_usd: float
    demand_charge_usd: float
    export_revenue_usd: float
    peak_purchase_mw: float


class OwnDay(Figures):
    """The window's last day: its last `slots`."""

    start_utc: AwareDatetime
    slots: int
    filled_price_slots: int = 0
    mean_price_usd_per_mwh: float  # Of the measured slots, if there are any.
    policies: dict[str, PolicyDay]


class PlanHour(Figures):
    """A row of plan.csv."""

    hour_start_utc: AwareDatetime
    day_ahead_usd_per_mwh: float | None
    buy_below_usd_per_mwh: float
    expected_purchase_mwh: float
    expected_backlog_mwh: float  # At the hour's end.
    # Reports from before 0.3.0 lack these.
    low_purchase_mwh: float | None = None  # With the next, an 80% range.
    high_purchase_mwh: float | None = None
    due_mwh: float | None = None  # What reaches its deadline in the hour, unless served before.


class PlanTotal(Figures):
    """The whole of the next day. The range is not the sum of the hours' ranges."""

    expected_purchase_mwh: float
    low_purchase_mwh: float
    high_purchase_mwh: float
    due_mwh: float


class Uncontrolled(Figures):
    """Charging at full power from arrival, with no purchase limit."""

    peak_load_kw: float
    peak_purchase_mw: float


class Estimate(Figures):
    """A difference in settled cost, with its 95% interval if the window has weeks enough."""

    usd_per_mwh: float
    low: float | None
    high: float | None


class Guarantee(Figures):
    """One of the paper's bounds beside what was observed."""

    policy: str
    name: str
    theorem: str
    unit: str
    bound: int | float  # Whole where the unit is slots.
    observed: int | float
    slack: int | float
    too_loose: bool
    # Of Theorem 3.
    frame_slots: int | None = None
    lookahead_cost: float | None = None


class SweepRow(Figures):
    """The paper's rule at one V and ε. In the first release, a row could have only a `note`."""

    v: float
    epsilon: float
    cost_usd: float | None
    settled_cost_usd: float | None
    settled_cost_usd_per_mwh: float | None
    final_backlog_mwh: float | None
    max_delay_slots: int | None
    mean_delay_slots: float | None
    deadline_slots: int | None
    note: str | None


class Sweeps(Figures):
    v: tuple[SweepRow, ...]
    epsilon: tuple[SweepRow, ...]


class SeedSpread(Figures):
    seeds: int
    metric: Literal["settled_cost_usd", "profit_usd"]
    mean: float
    std: float
    min: float
    max: float


class PatienceRow(Figures):
    """One policy at one deadline. A row that the settings rule out has only a `note`."""

    deadline_hours: int
    deadline_slots: int
    policy: str
    settled_cost_usd_per_mwh: float | None
    discount_usd_per_mwh: float | None
    note: str | None


class LeadTimeEffect(Figures):
    policy: str
    lead_time_slots: int
    deadline_slots: int | None
    deadline_slots_without: int | None
    max_delay_slots: int
    max_delay_slots_without: int
    mean_delay_slots: float
    mean_delay_slots_without: float


class BatteryRow(Figures):
    policy: str
    settled_cost_usd: float
    settled_cost_without_usd: float
    saving_usd: float
    discharged_mwh: float


class BatteryEffect(Figures):
    capacity_mwh: float
    power_mw: float
    efficiency: float
    policies: tuple[BatteryRow, ...]


class Extensions(Figures):
    """Those that are switched on."""

    classes: PolicyFigures | None = None
    lead_time: LeadTimeEffect | None = None
    battery: BatteryEffect | None = None


class BestPolicy(Figures):
    """The cheapest policy that sees no future and kept its deadline."""

    policy: str
    runner_up: str
    weeks: int  # Behind the intervals.
    saving: Estimate | None  # Against `immediate`. None without demand, as is `lead`.
    lead: Estimate | None  # Over the runner-up.
    with_late_price: PolicyFigures | None  # One slot late. None where prices are late already.
    without_forecasts: PolicyFigures | None  # None where there are none.


class LongerStay(Figures):
    """What one policy would save if every request left later. None where more would be served."""

    policy: str
    hours: int
    cost_usd: float
    saving_usd: float | None
    saving_usd_per_mwh: float | None
    saving_usd_per_request: float | None
