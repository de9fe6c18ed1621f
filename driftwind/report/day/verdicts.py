"""The morning's answers in plain words, for the top of a day's page and for Prefect."""

from dataclasses import dataclass
from typing import Literal

from driftwind.records import ranking
from driftwind.records.summary import Summary
from driftwind.report import formats
from driftwind.report.policies import NO_FLEXIBILITY, OPTIMUM, PAPER, RULE


@dataclass(frozen=True)
class Verdict:
    status: Literal["passed", "warning", "failed"]
    figure: str
    text: str


@dataclass(frozen=True)
class Bar:
    """One cost, placed on a scale from 0 to 1 that holds zero and every cost compared."""

    policy: str
    role: str
    usd_per_mwh: float | None
    start: float
    length: float


def comparison(summary: Summary) -> list[Bar]:
    best, results = ranking.best(summary.policies), summary.policies
    roles = {NO_FLEXIBILITY: "No flexibility", PAPER: "The paper's policy", RULE: "The simple rule"}
    roles[best] = f"{roles[best]}, and the best" if best in roles else "Best policy"
    roles[OPTIMUM] = "Perfect foresight"
    costs = {name: results[name].settled_cost_usd_per_mwh for name in roles}
    known = {name: cost or 0 for name, cost in costs.items()}
    low, high = min(0, *known.values()), max(0, *known.values())
    span = (high - low) or 1
    return [
        Bar(name, roles[name], costs[name], (min(cost, 0) - low) / span, abs(cost) / span)
        for name, cost in known.items()
    ]


def cost(summary: Summary) -> Verdict:
    """What a MWh cost under the best policy, and its share of the possible saving."""
    best = ranking.best(summary.policies)
    least, rigid, rule = (summary.policies[name] for name in (best, NO_FLEXIBILITY, RULE))
    if least.settled_cost_usd_per_mwh is None:
        return Verdict("warning", "No energy was requested.", "So a MWh has no cost to compare.")
    figure = (
        f"Over the window, a MWh cost {formats.price(least.settled_cost_usd_per_mwh)} under {best}"
    )
    if best == NO_FLEXIBILITY:
        return Verdict("passed", f"{figure}.", "No policy did better by waiting.")
    if summary.plant == "requests" and least.saving_usd is None:
        text = "The policies served different amounts, so their costs do not compare."
        return Verdict("warning", f"{figure}.", text)
    figure += f", against {formats.price(rigid.settled_cost_usd_per_mwh)} with no flexibility."
    if least.saving_share is None:
        return Verdict("passed", figure, "")
    text = f"That is {formats.percent(least.saving_share)} of the possible saving."
    if best != RULE and rule.saving_share is not None:
        gets = f"gets {formats.percent(rule.saving_share)}"
        text += f" The simple day-ahead rule {gets if rule.saving_share >= 0 else 'loses money'}."
    return Verdict("passed", figure, text)


def trust(summary: Summary) -> Verdict:
    quality, filled = summary.quality, []
    unmet, total = len(quality.findings), quality.expectations
    if (day := summary.own_day) and day.filled_price_slots:
        filled.append(f"{day.filled_price_slots} of the day's {day.slots} prices")
    if share := quality.filled_share:
        amount = formats.percent(share, 2) if share >= 0.0001 else "under 0.01%"
        filled.append(f"{amount} of the window's slots")
    gaps = f"Gaps were filled in {formats.listed(filled)}." if filled else "No gap was filled in."
    if not unmet:
        figure = "Synthetic, and valid" if summary.synthetic else "All checks passed"
        return Verdict(quality.status, figure, f"All {total} expectations were met. {gaps}")
    return Verdict(
        quality.status, quality.tally, f"{total - unmet} of {total} expectations were met. {gaps}"
    )
