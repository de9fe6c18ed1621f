"""The figures of one policy's run, as summary.json holds them. docs/model.md defines each."""

from typing import Literal

from driftwind.records.base import Figures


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

    # The terms of the bill. Reports from before 0.3.0 lack them.
    energy_cost_usd: float | None = None
    demand_charge_usd: float | None = None
    export_revenue_usd: float | None = None
    exported_mwh: float | None = None
    wind_unused_mwh: float | None = None
    peak_purchase_mw: float | None = None
    worst_day_cost_usd: float | None = None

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
    saving_share: float | None = None  # Likewise, but from `immediate` on either plant.
    profit_captured: float | None = None  # In a night. None where there was nothing to earn.
    # Of `pricing_optimum`: no profit can exceed the bound, and its own is this share below.
    profit_bound_usd: float | None = None
    profit_gap: float | None = None

    # On a log of requests.
    requests: int | None = None  # Those inside the slots.
    requests_left_out: int | None = None
    requests_limit_raised: int | None = None
    requests_missed: int | None = None  # Not served in full.
    missed_mwh: float | None = None
    cost_usd_per_request: float | None = None
    peak_load_kw: float | None = None
    # In a night on requests, against `immediate`. None where the two serve different energy.
    saving_usd: float | None = None
    saving_usd_per_mwh: float | None = None
    saving_usd_per_request: float | None = None
