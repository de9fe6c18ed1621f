"""What the top of a day's page says, in the words that suit its plant."""

from dataclasses import replace

from driftwind.domain.clock import SLOTS_PER_HOUR
from driftwind.domain.policies import PlantKind
from driftwind.domain.schema import DEMAND, PRICE, SUPPLY
from driftwind.records import ranking
from driftwind.records.summary import Summary
from driftwind.report import formats
from driftwind.report.day import verdicts
from driftwind.report.day.content import DayReport
from driftwind.report.day.verdicts import Verdict
from driftwind.report.policies import NO_FLEXIBILITY, late


class Wording:
    """For one queue."""

    def lede(self, summary: Summary) -> str:
        assert summary.own_day  # Only the first release's summaries lack it.
        day, best = summary.own_day, ranking.best(summary.policies)
        paid, mean = day.policies[best].paid_usd_per_mwh, formats.price(day.mean_price_usd_per_mwh)
        bought = "nothing" if paid is None else f"at {formats.price(paid)}"
        return f"Spot prices averaged {mean}, and {best} bought {bought}."

    def cost(self, summary: Summary) -> Verdict:
        return verdicts.cost(summary)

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
        assert report.summary.own_day
        best, days = ranking.best(report.summary.policies), report.last_two_days
        price, before = (round(day[PRICE.name].mean(), 2) for day in days)
        wind, wind_before = (formats.figure(day[SUPPLY.name].mean()) for day in days)
        did = report.summary.own_day.policies[best]
        first, final = formats.figure(did.first_backlog_mwh), formats.figure(did.final_backlog_mwh)
        figure = f"Prices {'up' if price > before else 'down'} {formats.price(abs(price - before))}"
        return Verdict(
            "passed",
            "Prices unchanged" if price == before else figure,
            f"Wind averaged {wind} MW, after {wind_before}. The backlog under {best} went from "
            f"{first} to {final} MWh.",
        )


class RequestWording(Wording):
    def lede(self, summary: Summary) -> str:
        best = ranking.best(summary.policies)
        cost, uncontrolled = (
            formats.dollars(summary.policies[name].cost_usd_per_request, 2)
            for name in (best, NO_FLEXIBILITY)
        )
        if best == NO_FLEXIBILITY:
            return f"A request cost {cost} with uncontrolled charging, and no policy did better."
        return f"A request cost {cost} under {best}, against {uncontrolled} uncontrolled."

    def cost(self, summary: Summary) -> Verdict:
        verdict = verdicts.cost(summary)
        if summary.policies[ranking.best(summary.policies)].saving_usd is None:
            text = "The policies served different amounts, so their costs do not compare."
            return replace(verdict, status="warning", text=text)
        return verdict

    def deadlines(self, summary: Summary) -> Verdict:
        results, best = summary.policies, ranking.best(summary.policies)
        did = results[best]
        requests = formats.count(did.requests or 0, "request")
        if not (short := [it for it in ranking.in_order(results) if results[it].requests_missed]):
            text = (
                f"Every policy served the {requests} in full, inside the stay and under the limit."
            )
            return Verdict("passed", "All kept", text)
        text = f"Some left without all their energy under {formats.listed(short)}."
        if did.requests_missed:
            lack = formats.figure(1000 * (did.missed_mwh or 0))
            text += (
                f" Under {best}, {did.requests_missed:,} of {requests} lacked {lack} kWh in all."
            )
        return Verdict("failed", "Some missed", text)

    def change(self, report: DayReport) -> Verdict:
        now, before = (
            formats.number(1000 * day[DEMAND.name].sum() / SLOTS_PER_HOUR)
            for day in report.last_two_days
        )
        return Verdict("passed", f"{now} kWh requested", f"The day before, it was {before} kWh.")


WORDING: dict[PlantKind, Wording] = {"queue": Wording(), "requests": RequestWording()}
