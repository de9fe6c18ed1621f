"""Each policy's colour, line and one-line explanation."""

from dataclasses import dataclass
from zlib import crc32

from driftwind.records.ranking import ByPolicy, allocators, best, in_order

PAPER = "lyapunov"
NO_FLEXIBILITY = "immediate"
OPTIMUM = "optimum"
PLANNER = "planner"
PRICING = "pricing"
PLANNED_PRICING = "planned_pricing"


@dataclass(frozen=True)
class Look:
    colour: str
    dash: str
    explanation: str


INK = Look("#4a5462", "solid", "")  # For prices.

# Okabe and Ito's palette. Colours that some readers confuse also differ in their dashes.
_BUILT_IN = {
    NO_FLEXIBILITY: Look("#8a8f98", "solid", "No flexibility: serves every request at once."),
    "deadline": Look("#e69f00", "dash", "Waits for wind, and buys only what falls due."),
    PAPER: Look("#d55e00", "solid", "The paper's rule: buys when the backlog outweighs the price."),
    "guarded": Look("#56b4e9", "dashdot", "The paper's rule, self-tuned, with a deadline guard."),
    "dp": Look("#cc79a7", "dash", "A stochastic dynamic program, fitted on the past."),
    PLANNER: Look(
        "#0072b2", "solid", "Buys when recent days and forecasts say that waiting costs more."
    ),
    OPTIMUM: Look("#1c2430", "dot", "Perfect foresight: a yardstick that no real policy can beat."),
    PRICING: Look("#009e73", "solid", "The paper's rule, also setting the price customers pay."),
    PLANNED_PRICING: Look(
        "#0072b2", "solid", "Planner, offering at what it expects a MWh to cost."
    ),
    "flat": Look("#8a8f98", "dash", "The best single offer in hindsight, served by planner."),
    "pricing_optimum": Look("#1c2430", "dot", "The most profit that perfect foresight allows."),
}
_OWN_COLOURS = ("#332288", "#117733", "#999933", "#882255", "#44aa99", "#aa4499", "#663300")
_OWN_DASHES = ("longdash", "longdashdot", "solid")
_MOST_DRAWN = 12


def look(name: str) -> Look:
    """A user's own policy gets its look from its name alone, so it is the same on every day."""
    if name in _BUILT_IN:
        return _BUILT_IN[name]
    draw = crc32(name.encode())
    return Look(
        _OWN_COLOURS[draw % len(_OWN_COLOURS)],
        _OWN_DASHES[draw % len(_OWN_DASHES)],
        "Your own policy.",
    )


def scenario_look(number: int) -> Look:
    colours = ("#0072b2", "#d55e00", "#009e73", *_OWN_COLOURS)
    return Look(colours[number % len(colours)], "solid", "")


def late(policies: ByPolicy) -> list[str]:
    """The policies that missed a deadline they promised."""
    return [name for name in in_order(policies) if policies[name].deadline_kept is False]


def drawn(policies: ByPolicy) -> list[str]:
    """The allocators that a chart has room for: those built in, then the cheapest of the rest."""
    kept = {*_BUILT_IN, best(policies)}

    def priority(name: str) -> tuple[bool, float]:
        return name not in kept, policies[name].settled_cost_usd

    return in_order(sorted(allocators(policies), key=priority)[:_MOST_DRAWN])
