"""The morning's answers for a log of requests, in plain words."""

from dataclasses import replace

import pandas as pd

from driftwind.domain.clock import SLOTS_PER_HOUR
from driftwind.domain.schema import DEMAND
from driftwind.records import ranking
from driftwind.records.summary import RequestsSummary
from driftwind.report import formats
from driftwind.report.day import verdicts
from driftwind.report.day.verdicts import Verdict
from driftwind.report.own_day import DayAgainstTheLast
from driftwind.report.policies import NO_FLEXIBILITY

_MISSING_LOOKS_CHEAP = "The policies served different amounts, so their costs do not compare."


def lede(summary: RequestsSummary) -> str:
    best = ranking.best(summary.policies)
    cost_usd, uncontrolled_usd = (
        formats.dollars(summary.on_requests[name].cost_usd_per_request, 2)
        for name in (best, NO_FLEXIBILITY)
    )
    if best == NO_FLEXIBILITY:
        return f"A request cost {cost_usd} with uncontrolled charging, and no policy did better."
    return f"A request cost {cost_usd} under {best}, against {uncontrolled_usd} uncontrolled."


def cost(summary: RequestsSummary) -> Verdict:
    verdict = verdicts.cost(summary)
    if summary.on_requests[ranking.best(summary.policies)].saving_usd is None:
        return replace(verdict, status="warning", text=_MISSING_LOOKS_CHEAP)
    return verdict


def deadlines(summary: RequestsSummary) -> Verdict:
    results, best = summary.on_requests, ranking.best(summary.policies)
    did = results[best]
    requests = formats.count(did.requests, "request")
    if not (short := [name for name in ranking.in_order(results) if results[name].requests_missed]):
        text = f"Every policy served the {requests} in full, inside the stay and under the limit."
        return Verdict("passed", "All kept", text)
    text = f"Some left without all their energy under {formats.listed(short)}."
    if did.requests_missed:
        lack = formats.figure(1000 * did.missed_mwh)
        text += f" Under {best}, {did.requests_missed:,} of {requests} lacked {lack} kWh in all."
    return Verdict("failed", "Some missed", text)


def against_the_day_before(
    own_slots: pd.DataFrame, slots_before: pd.DataFrame
) -> DayAgainstTheLast:
    now, before = (
        formats.number(1000 * slots[DEMAND.name].sum() / SLOTS_PER_HOUR)
        for slots in (own_slots, slots_before)
    )
    return DayAgainstTheLast(f"{now} kWh requested", f"The day before, it was {before} kWh.")
