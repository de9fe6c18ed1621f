"""The few figures of a day that other pages need, and what changed between two reports."""

from collections.abc import Sequence

from pydantic import JsonValue

from driftwind.domain.policies import BASELINES
from driftwind.records import ranking
from driftwind.records.day import Choices, Headline, Publication
from driftwind.records.summary import Summary
from driftwind.report import formats, policies

_MOST_SETTINGS_NAMED = 4


def headline(summary: Summary) -> Headline:
    results = {name: summary.policies[name] for name in policies.drawn(summary.policies)}
    return Headline(
        best=ranking.best(summary.policies),
        cost_usd_per_mwh={name: it.settled_cost_usd_per_mwh for name, it in results.items()},
        savings_captured={name: it.savings_captured for name, it in results.items()},
        baseline=BASELINES[summary.plant],
    )


def differing_settings(chosen: Sequence[Choices]) -> list[str]:
    """Those that shape the figures, which the gate's do not."""
    names = sorted({name for each in chosen for name in each if not name.startswith("quality.")})
    return [name for name in names if any(it.get(name) != chosen[0].get(name) for it in chosen)]


def changed_settings(before: Publication, after: Publication) -> str:
    """Like "prices.node from A to B", or nothing if both answer the same question."""
    if before.fingerprint["settings"] == after.fingerprint["settings"]:
        return ""
    if before.choices is None or after.choices is None:
        return "see the two reports"
    changes = [
        f"{name} from {chosen(before.choices.get(name))} to {chosen(after.choices.get(name))}"
        for name in differing_settings([before.choices, after.choices])
    ]
    if more := changes[_MOST_SETTINGS_NAMED:]:
        changes[_MOST_SETTINGS_NAMED:] = [f"{len(more)} more"]
    return formats.listed(changes)


def chosen(value: JsonValue) -> str:
    text = value if isinstance(value, str) else formats.setting(value)
    return "its default" if value is None else text if len(text) <= 80 else f"{text[:79]}…"


def settings_note(before: Publication | None, after: Publication) -> str:
    if before is None or not (changes := changed_settings(before, after)):
        return ""
    return f"The settings changed since {formats.short_day(before.date)}: {changes}."
