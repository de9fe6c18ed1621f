"""The morning's answers in plain words, for the top of a day's page and for Prefect."""

from dataclasses import dataclass
from typing import Literal

from driftwind.records import ranking
from driftwind.records.summary import Summary
from driftwind.report import formats
from driftwind.report.policies import NO_FLEXIBILITY, OPTIMUM, PAPER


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


def _usd_per_mwh(summary: Summary, policy: str) -> float | None:
    return summary.policies[policy].settled_cost_usd_per_mwh


def comparison(summary: Summary) -> list[Bar]:
    best = ranking.best(summary.policies)
    roles = {NO_FLEXIBILITY: "No flexibility", PAPER: "The paper's policy"}
    roles[best] = f"{roles[best]}, and the best" if best in roles else "Best policy"
    roles[OPTIMUM] = "Perfect foresight"
    costs = {name: _usd_per_mwh(summary, name) or 0 for name in roles}
    low, high = min(0, *costs.values()), max(0, *costs.values())
    span = (high - low) or 1
    return [
        Bar(name, roles[name], _usd_per_mwh(summary, name), (min(c, 0) - low) / span, abs(c) / span)
        for name, c in costs.items()
    ]


def cost(summary: Summary) -> Verdict:
    """What a MWh cost under the best policy, against the paper's and the two yardsticks."""
    best = ranking.best(summary.policies)
    least, paper, rigid, optimum = (
        _usd_per_mwh(summary, name) for name in (best, PAPER, NO_FLEXIBILITY, OPTIMUM)
    )
    if least is None or rigid is None:
        return Verdict("warning", "No energy was requested.", "So a MWh has no cost to compare.")
    figure = f"Over the window, a MWh cost {formats.price(least)} under {best}, the best policy."
    if best == NO_FLEXIBILITY:
        text = "Waiting saved nothing."
    elif 0 <= least < rigid:
        text = f"That is {formats.percent(1 - least / rigid)} less than with no flexibility."
    else:
        text = f"That is {formats.price(rigid - least)} less than with no flexibility."
    if best == PAPER:
        text += " It is the paper's own policy,"
    else:
        text += f" The paper's policy paid {formats.price(paper)},"
    text += f" and perfect foresight would have paid {formats.price(optimum)}."
    return Verdict("passed", figure, text)


def trust(summary: Summary) -> Verdict:
    quality = summary.quality
    unmet, total = len(quality.findings), quality.expectations
    share = quality.filled_share
    filled = "No slot was filled in."
    if share:
        amount = formats.percent(share, 2) if share >= 0.0001 else "Under 0.01%"
        filled = f"{amount} of the slots were filled in."
    if not unmet:
        figure = "Synthetic, and valid" if summary.synthetic else "All checks passed"
        return Verdict(quality.status, figure, f"All {total} expectations were met. {filled}")
    return Verdict(
        quality.status,
        quality.tally,
        f"{total - unmet} of {total} expectations were met. {filled}",
    )
