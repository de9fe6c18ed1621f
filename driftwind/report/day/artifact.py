"""A day's result as markdown, for the Prefect UI."""

import re

from driftwind.domain.series import DEFAULT_SCENARIO
from driftwind.records import ranking
from driftwind.records.ranking import ByPolicy
from driftwind.records.summary import Summary
from driftwind.report import formats
from driftwind.report.day import verdicts
from driftwind.report.day.wording import WORDING, lede
from driftwind.report.policies import PLANNED_PRICING
from driftwind.report.provenance import STATED_TRULY

# What markdown or HTML could read as markup, or turn into a link. An underscore within a
# word and a full stop that starts no host name are harmless, and stay readable.
_MARKUP = re.compile(r"[\\`*\[\]<>&|~#!@]|:(?=//)|(?<=www)\.|(?<![^\W_])_|_(?![^\W_])", re.I)


def render_artifact(summary: Summary) -> str:
    sources, quality = summary.sources, summary.quality
    trust, cost = verdicts.trust(summary), verdicts.cost(summary)
    deadlines = WORDING[summary.plant].deadlines(summary)
    facts = {
        "Deadlines": f"{deadlines.figure}. {deadlines.text}",
        "Data": f"{trust.figure}. {trust.text}",
        "Node": sources.prices.node,
        **({"Wind sites": ", ".join(sources.wind.sites)} if sources.has_wind else {}),
        "Window": f"{summary.window.start} to {summary.window.end}",
    }
    if summary.plant == "requests":
        facts["Assumption"] = STATED_TRULY
    else:
        profit = formats.dollars(summary.policies[PLANNED_PRICING].profit_usd)
        facts["Pricing"] = f"Profit of {profit} under {PLANNED_PRICING}, on assumed demand."
    if summary.revision.number:
        facts[f"Revision {summary.revision.number}"] = (
            f"Changed: {formats.listed(summary.revision.reasons)}."
        )
    scenario = "" if summary.scenario == DEFAULT_SCENARIO else f": {_text(summary.scenario)}"
    blocks = [
        f"# {formats.long_day(summary.date)}{scenario}",
        "**Synthetic data.** None of it is real." if summary.synthetic else "",
        _text(lede(summary)),
        _text(f"{cost.figure} {cost.text}"),
        _table(summary.policies),
        "\n".join(f"- **{label}:** {_text(fact)}" for label, fact in facts.items()),
        *(_text(finding.in_words) for finding in quality.findings),
    ]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _table(results: ByPolicy) -> str:
    lines = [
        "| Policy | Cost per MWh | Settled cost | Share of the possible saving | Longest wait |",
        "|---|--:|--:|--:|--:|",
    ]
    for name in ranking.allocators(results):
        result = results[name]
        cells = (
            _text(name),
            formats.price(result.settled_cost_usd_per_mwh),
            formats.dollars(result.settled_cost_usd),
            formats.percent(result.saving_share),
            formats.hours(result.max_delay_slots),
        )
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def _text(words: str) -> str:
    return _MARKUP.sub(lambda found: f"&#{ord(found[0])};", " ".join(words.split()))
