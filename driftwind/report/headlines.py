"""The few figures of a day that other pages need, and what changed between two days."""

import hashlib
import json
from dataclasses import dataclass
from datetime import date
from typing import Any

from driftwind.clock import DAY
from driftwind.report import formats, policies
from driftwind.report.policies import Json

_ADDED_SINCE = ("timezone", "price_delay_slots")  # The first release stored digests without them.


def headline(summary: Json) -> dict[str, Any]:
    """Small and JSON-ready. Homes store it, so a key keeps its meaning for ever."""
    results, sources = summary["policies"], summary["sources"]
    names = policies.drawn(results)
    return {
        "date": summary["date"],
        "best": policies.best(results),
        "cost_usd_per_mwh": {name: results[name]["settled_cost_usd_per_mwh"] for name in names},
        "savings_captured": {name: results[name]["savings_captured"] for name in names},
        "basis": {
            "prices": _digest(sources["prices"]["node"], sources["prices"]["market"]),
            "wind": _digest(sources["wind"]["sites"], sources["wind"]["capacity_mw"]),
            "model": _digest(_chosen_settings(summary)),
        },
    }


def _chosen_settings(summary: Json) -> Json:
    """The model's settings, but for those that follow a user's own demand from day to day."""
    modelled = summary["sources"]["demand"]["modelled"]
    following = (
        () if modelled else ("v", "epsilon", "deadline_slots", "demand_max_mw", "purchase_max_mw")
    )
    model = summary["settings"]["model"]
    return {key: v for key, v in model.items() if key not in (*following, *_ADDED_SINCE)}


def _digest(*values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:8]


@dataclass(frozen=True)
class Change:
    title: str
    figure: str
    text: str


_BASIS_WORDS = {"prices": "price series", "wind": "wind sites", "model": "model settings"}


def change(now: Json, before: Json | None) -> Change:
    """How the best policy's cost moved from one headline to a later one."""
    if before is None:
        return Change("Since the day before", "First report", "No earlier day is published.")
    adjacent = date.fromisoformat(before["date"]) + DAY == date.fromisoformat(now["date"])
    title = "Since the day before" if adjacent else f"Since {formats.short_day(before['date'])}"
    figure, movement = _movement(now, before)
    sentences = [movement]
    if before["best"] != now["best"]:
        sentences.append(f"The best policy then was {before['best']}.")
    differing = [
        words for key, words in _BASIS_WORDS.items() if now["basis"][key] != before["basis"][key]
    ]
    if differing:
        sentences.append(f"The two reports differ in their {formats.listed(differing)}.")
    return Change(title, figure, " ".join(sentences))


def _movement(now: Json, before: Json) -> tuple[str, str]:
    best = now["best"]
    cost, earlier = now["cost_usd_per_mwh"][best], before["cost_usd_per_mwh"].get(best)
    if cost is None or earlier is None:
        return "Not comparable", f"One of the two reports has no cost per MWh for {best}."
    step = round(cost, 2) - round(earlier, 2)  # So that the three figures shown add up.
    if step == 0:
        return "No change", f"A MWh under {best} still costs {formats.price(cost)}."
    return (
        f"{'Up' if step > 0 else 'Down'} {formats.price(abs(step))}",
        f"A MWh under {best} went from {formats.price(earlier)} to {formats.price(cost)}.",
    )
