"""The figures of a run and of a night, as summary.json holds them. docs/model.md defines each."""

from typing import Literal

from driftwind.records.base import Figures as Figures
from driftwind.records.day_figures import Estimate, OwnDay, PlanHour
from driftwind.records.pricing_figures import PricingFigures


class Accounts(Figures):
    """What one queue cost, and how long it waited."""

    cost_usd: float
    settled_cost_usd: float
    settled_cost_usd_per_mwh: float | None  # None without demand.
    demand_mwh: float
    purchased_mwh: float
    wind_used_mwh: float
    final_backlog_mwh: float
    max_backlog_mwh: float
    max_delay_slots: int
    mean_delay_slots: float
    deadline_slots: int | None  # None where the policy promises none.
    deadline_kept: bool | None
    final_backlog_usd: float | None = None  # Its part of the settled cost.

    # Of a policy that makes offers.
    revenue_usd: float | None = None
    profit_usd: float | None = None
    mean_offer_usd_per_mwh: float | None = None
    refused_slots: int | None = None

    # Of the paper's rule.
    v: float | None = None
    epsilon: float | None = None
    max_virtual_queue_mwh: float | None = None
    ordered_cost_usd: float | None = None


class _OfClass(Figures):
    name: str
    demand_source: Literal["share", "column", "uniform"]


class _OfPolicy(Figures):
    policy: str
    slots: int


class ClassFigures(Accounts, _OfClass):
    """One customer class. The fields of the last base come first."""


class PolicyFigures(Accounts, _OfPolicy):
    """One policy on one window."""

    classes: tuple[ClassFigures, ...] = ()
    battery_charged_mwh: float | None = None
    battery_discharged_mwh: float | None = None
    savings_captured: float | None = None  # In a night. None where there was nothing to save.
    profit_captured: float | None = None  # In a night. None where there was nothing to earn.
    # Of `pricing_optimum`: no profit can exceed the bound, and its own is this share below.
    profit_bound_usd: float | None = None
    profit_gap: float | None = None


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


class Sales(Figures):
    revenue_usd: float
    profit_usd: float
    demand_mwh: float


class _Flat(Figures):
    offer_usd_per_mwh: float


class _Markup(Figures):
    markup_usd_per_mwh: float


class FlatSales(Sales, _Flat):
    """At one offer for the whole window."""


class MarkupSales(Sales, _Markup):
    """At the spot price plus a fixed amount."""


class PricingBaselines(Figures):
    """Each at its best in hindsight, and served by `lyapunov`."""

    flat: FlatSales
    markup: MarkupSales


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


class PricingNightFigures(Figures):
    """The part of `NightFigures` that is about making offers."""

    policies: dict[str, PolicyFigures]
    guarantees: tuple[Guarantee, ...]
    pricing_baselines: PricingBaselines
    offers: PricingFigures


class NightFigures(Figures):
    """All that a night computes. Other keys of a summary.json are ignored."""

    policies: dict[str, PolicyFigures]
    guarantees: tuple[Guarantee, ...]
    sweeps: Sweeps
    seed_spread: dict[str, SeedSpread]  # Empty with a user's own demand.
    patience: tuple[PatienceRow, ...]
    pricing_baselines: PricingBaselines
    extensions: Extensions
    # The first release had none of these.
    own_day: OwnDay | None = None
    best: BestPolicy | None = None
    plan: tuple[PlanHour, ...] = ()  # Empty without the next day's day-ahead prices.
    offers: PricingFigures | None = None
