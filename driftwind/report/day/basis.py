"""What a report's saving rests on, for its first screen."""

from collections.abc import Iterator

from driftwind.domain.schema import DEMAND
from driftwind.records import ranking
from driftwind.report import formats
from driftwind.report.day.content import DayReport

_UNUSED_WIND_WORTH_SAYING = 0.05
_CHARGES = {"adder_usd_per_mwh": "MWh", "demand_charge_usd_per_kw_month": "kW-month"}


def basis(report: DayReport) -> str:
    return " ".join([_flexibility(report), *_wind(report), *_tariff(report)])


def _flexibility(report: DayReport) -> str:
    summary = report.summary
    best = summary.policies[ranking.best(summary.policies)]
    purchases = f"purchases of up to {formats.power(best.peak_purchase_mw)}"
    if summary.uncontrolled:
        free = formats.power(summary.uncontrolled.peak_purchase_mw)
        return (
            f"This rests on drivers stating when they will leave, and on {purchases}. "
            f"Uncontrolled, those would peak at {free}."
        )
    demand = "a modelled demand" if summary.sources.demand.modelled else "your own demand"
    return (
        f"This rests on waits of up to {formats.hours(best.max_delay_slots)} and {purchases}, "
        f"for {demand} that peaks at {formats.power(report.slots[DEMAND.name].max())}."
    )


def _wind(report: DayReport) -> Iterator[str]:
    best = report.summary.policies[ranking.best(report.summary.policies)]
    unused_mwh = best.wind_unused_mwh or 0
    all_mwh = unused_mwh + best.wind_used_mwh + (best.exported_mwh or 0)
    if unused_mwh > _UNUSED_WIND_WORTH_SAYING * all_mwh:
        yield f"{formats.percent(unused_mwh / all_mwh)} of the wind goes unused."


def _tariff(report: DayReport) -> Iterator[str]:
    tariff, left_out = report.summary.settings.get("tariff", {}), []
    if not tariff.get("demand_charge_usd_per_kw_month"):
        left_out.append("peaks are free")
    if report.summary.sources.has_wind and not tariff.get("export_price"):
        left_out.append("spare wind earns nothing")
    if charges := [
        f"${tariff[key]:g} per {unit}" for key, unit in _CHARGES.items() if tariff.get(key)
    ]:
        yield f"Costs include your charges of {formats.listed(charges)}."
    if left_out:
        yield f"{formats.listed(left_out).capitalize()}. To change that, set [tariff]."
