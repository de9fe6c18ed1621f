"""Each policy's colour, line and one-line explanation."""

from dataclasses import dataclass
from zlib import crc32

from driftwind.domain.policies import POLICIES, PlantKind, declaration_of
from driftwind.records.ranking import ByPolicy, allocators, best, in_order

PAPER = "lyapunov"
NO_FLEXIBILITY = "immediate"
OPTIMUM = "optimum"
RULE = "day_ahead_rule"
PLANNER = "planner"
PRICING = "pricing"
PLANNED_PRICING = "planned_pricing"


@dataclass(frozen=True)
class Look:
    colour: str
    dash: str


INK = Look("#4a5462", "solid")  # For prices.

# Okabe and Ito's palette. Colours that some readers confuse also differ in their dashes.
_CHOSEN = {
    NO_FLEXIBILITY: Look("#8a8f98", "solid"),
    "deadline": Look("#e69f00", "dash"),
    RULE: Look("#009e73", "dashdot"),
    PAPER: Look("#d55e00", "solid"),
    "guarded": Look("#56b4e9", "dashdot"),
    "dp": Look("#cc79a7", "dash"),
    PLANNER: Look("#0072b2", "solid"),
    OPTIMUM: Look("#1c2430", "dot"),
    PRICING: Look("#009e73", "solid"),
    PLANNED_PRICING: Look("#0072b2", "solid"),
    "flat": Look("#8a8f98", "dash"),
    "pricing_optimum": Look("#1c2430", "dot"),
}
_OWN_COLOURS = ("#332288", "#117733", "#999933", "#882255", "#44aa99", "#aa4499", "#663300")
_OWN_DASHES = ("longdash", "longdashdot", "solid")
_MOST_DRAWN = 12


def look(name: str) -> Look:
    """Any other policy gets its look from its name alone, so it is the same on every day."""
    draw = crc32(name.encode())
    by_name = Look(_OWN_COLOURS[draw % len(_OWN_COLOURS)], _OWN_DASHES[draw % len(_OWN_DASHES)])
    return _CHOSEN.get(name, by_name)


def description(name: str, plant: PlantKind = "queue") -> str:
    if name == "flat":  # It is no policy, but stands beside the sellers.
        return "The best single offer in hindsight, served by planner."
    declared = declaration_of(name)
    return (plant == "requests" and declared.description_for_requests) or declared.description


def scenario_look(number: int) -> Look:
    colours = ("#0072b2", "#d55e00", "#009e73", *_OWN_COLOURS)
    return Look(colours[number % len(colours)], "solid")


def late(policies: ByPolicy) -> list[str]:
    """The policies that missed a deadline they promised."""
    return [name for name in in_order(policies) if policies[name].deadline_kept is False]


def drawn(policies: ByPolicy) -> list[str]:
    """The allocators that a chart has room for: those built in, then the cheapest of the rest."""
    kept = {*POLICIES, best(policies)}

    def priority(name: str) -> tuple[bool, float]:
        return name not in kept, policies[name].settled_cost_usd

    return in_order(sorted(allocators(policies), key=priority)[:_MOST_DRAWN])
