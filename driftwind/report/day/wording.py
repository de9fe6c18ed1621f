"""What the top of a day's page says, in the words that suit its plant."""

import pandas as pd

from driftwind.domain.clock import SLOTS_PER_HOUR
from driftwind.domain.inputs import PRICES, WIND, Measurement
from driftwind.domain.policies import PlantKind
from driftwind.domain.schema import DEMAND
from driftwind.domain.tariff import KW_PER_MW
from driftwind.records import ranking
from driftwind.records.summary import Summary
from driftwind.report import formats
from driftwind.report.day.content import DayReport
from driftwind.report.day.verdicts import Verdict
from driftwind.report.policies import NO_FLEXIBILITY, late

# With more of a day filled in, its measured slots no longer stand for it.
_FEW_FILLED = 0.05


def lede(summary: Summary) -> str:
    assert summary.own_day  # Only earlier releases' summaries lack it.
    day, best = summary.own_day, ranking.best(summary.policies)
    paid, mean = day.policies[best].spot_paid_usd_per_mwh, formats.price(day.mean_price_usd_per_mwh)
    if day.filled_price_slots == day.slots:
        return "None of the day's prices was measured in full."
    if day.filled_price_slots > _FEW_FILLED * day.slots:
        measured = day.slots - day.filled_price_slots
        return (
            f"Only {measured} of the day's {day.slots} prices were measured, at a mean of {mean}."
        )
    bought = "nothing" if paid is None else f"at {formats.price(paid)}"
    return f"Spot prices averaged {mean}, and {best} bought {bought}."


class Wording:
    """For one queue."""

    def subject(self, summary: Summary) -> str:
        if summary.sources.has_wind:
            return "A wind supplier whose customers can wait"
        return "A buyer whose demand can wait"

    def deadlines(self, summary: Summary) -> Verdict:
        results = summary.policies
        if missed := late(results):
            return Verdict(
                "failed", "Some missed", f"Requests waited too long under {formats.listed(missed)}."
            )
        best = ranking.best(results)
        text = f"The longest wait under {best} was {formats.hours(results[best].max_delay_slots)}"
        if (promised := results[best].deadline_slots) is not None:
            text += f", of {formats.hours(promised)} allowed"
        text += "."
        if unbound := [n for n in ranking.in_order(results) if results[n].deadline_slots is None]:
            text += f" No deadline was promised by {formats.listed(unbound)}."
        return Verdict("passed", "All kept", text)

    def change(self, report: DayReport) -> Verdict:
        """From the two days themselves. The window's cost moves too little to say anything."""
        sentences = [self._demand(report)]
        if report.summary.sources.has_wind and (winds := _means(report.last_two_days, WIND)):
            now, before = map(formats.power, winds)
            sentences.insert(0, f"Wind averaged {now}, after {before}.")
        if not (prices := _means(report.last_two_days, PRICES)):
            sentences.insert(0, "Too many of the two days' prices were filled in.")
            return Verdict("passed", "Prices do not compare", " ".join(sentences))
        rise = round(prices[0], 2) - round(prices[1], 2)
        figure = f"Prices {'up' if rise > 0 else 'down'} {formats.price(abs(rise))}"
        return Verdict("passed", figure if rise else "Prices unchanged", " ".join(sentences))

    def _demand(self, report: DayReport) -> str:
        assert report.summary.own_day
        best = ranking.best(report.summary.policies)
        did = report.summary.own_day.policies[best]
        first, final = formats.figure(did.first_backlog_mwh), formats.figure(did.final_backlog_mwh)
        return f"The backlog under {best} went from {first} to {final} MWh."


class RequestWording(Wording):
    def subject(self, summary: Summary) -> str:
        return (
            "A charging site with its own wind" if summary.sources.has_wind else "A charging site"
        )

    def deadlines(self, summary: Summary) -> Verdict:
        results, best = summary.policies, ranking.best(summary.policies)
        did, sessions = results[best], formats.count(results[best].requests or 0, "session")
        if did.requests_missed:
            lack = formats.figure(KW_PER_MW * (did.missed_mwh or 0))
            text = f"Under {best}, {did.requests_missed:,} of {sessions} lacked {lack} kWh in all."
            return Verdict("failed", "Some missed", text)
        text = f"Under {best}, {sessions} got all their energy, for "
        text += f"{formats.dollars(did.cost_usd_per_request, 2)} each."
        if short := [it for it in ranking.in_order(results) if results[it].requests_missed]:
            return Verdict("passed", "All kept", f"{text} {formats.listed(short)} left some short.")
        uncontrolled = formats.dollars(results[NO_FLEXIBILITY].cost_usd_per_request, 2)
        return Verdict(
            "passed", "All kept", f"{text} With no flexibility, one cost {uncontrolled}."
        )

    def _demand(self, report: DayReport) -> str:
        now, before = (
            formats.number(KW_PER_MW * day[DEMAND.name].sum() / SLOTS_PER_HOUR)
            for day in report.last_two_days
        )
        return f"The day's sessions asked for {now} kWh, after {before} kWh."


def _means(days: tuple[pd.DataFrame, ...], series: Measurement) -> list[float]:
    """Each day's mean over its measured slots. It is empty if a day has too few of those."""
    if any(day[series.filled.name].mean() > _FEW_FILLED for day in days):
        return []
    return [day[series.column.name][~day[series.filled.name]].mean() for day in days]


WORDING: dict[PlantKind, Wording] = {"queue": Wording(), "requests": RequestWording()}
