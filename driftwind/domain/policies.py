"""The built-in policies. Each is declared here once, as plain data that loads no kernel."""

from dataclasses import dataclass
from typing import Literal

PlantKind = Literal["queue", "requests"]  # One queue with one deadline, or a log of requests.


@dataclass(frozen=True)
class PolicyDeclaration:
    name: str
    description: str
    # Its code for each plant that it serves, as "module:name" under `driftwind`.
    queue: str | None = None
    requests: str | None = None
    description_for_requests: str = ""  # Where the other does not fit.
    reads_forecasts: bool = False
    sells: bool = False  # It makes offers, and so draws its own demand.
    bounds: str = ""  # If it sees the future: the policy to run live in its place.

    def code_for(self, plant: PlantKind) -> str | None:
        path = self.queue if plant == "queue" else self.requests
        return path and f"driftwind.{path}"


# From the simplest up, which is their order in every table.
_DECLARED = (
    PolicyDeclaration(
        "immediate",
        "No flexibility: serves all demand at once.",
        queue="model.policies.baselines:Immediate",
        requests="model.requests.rules:immediate",
        description_for_requests="No flexibility: full power from arrival.",
    ),
    PolicyDeclaration(
        "deadline",
        "Waits as long as it can, and buys only what falls due.",
        queue="model.policies.baselines:Deadline",
        requests="model.requests.rules:deadline",
    ),
    PolicyDeclaration(
        "day_ahead_rule",
        "Buys in the cheapest hours by day-ahead prices, or else by yesterday's.",
        queue="model.policies.day_ahead_rule:DayAheadRule",
        requests="model.requests.rules:day_ahead_rule",
        reads_forecasts=True,
    ),
    PolicyDeclaration(
        "lyapunov",
        "The paper's rule: buys when the backlog outweighs the price.",
        queue="model.policies.lyapunov:Lyapunov",
        requests="model.requests.rules:lyapunov",
        description_for_requests="The paper's rule, behind a guard for each departure.",
    ),
    PolicyDeclaration(
        "guarded",
        "The paper's rule, self-tuned, with a deadline guard.",
        queue="model.policies.guarded:Guarded",
    ),
    PolicyDeclaration(
        "dp",
        "A stochastic dynamic program, fitted on the past.",
        queue="model.policies.dp:DynamicProgram",
    ),
    PolicyDeclaration(
        "planner",
        "Buys when recent days and forecasts say that waiting costs more.",
        queue="model.policies.planner:Planner",
        requests="model.requests.planner:planner",
        description_for_requests="Buys when too few later slots are expected to be cheaper.",
        reads_forecasts=True,
    ),
    PolicyDeclaration(
        "optimum",
        "Perfect foresight: a yardstick that no real policy can beat.",
        queue="simulation.queue.bounds:optimum",
        requests="model.requests.optimum:optimal_dispatch",
        bounds="planner",
    ),
    PolicyDeclaration(
        "pricing",
        "The paper's rule, also setting the price customers pay.",
        queue="model.policies.pricing:Pricing",
        sells=True,
    ),
    PolicyDeclaration(
        "planned_pricing",
        "Planner, offering at what it expects a MWh to cost.",
        queue="model.policies.planned_pricing:PlannedPricing",
        reads_forecasts=True,
        sells=True,
    ),
    PolicyDeclaration(
        "pricing_optimum",
        "The most profit that perfect foresight allows.",
        queue="simulation.queue.bounds:pricing_optimum",
        sells=True,
        bounds="planned_pricing",
    ),
)
POLICIES = {policy.name: policy for policy in _DECLARED}
SELLERS = tuple(policy.name for policy in _DECLARED if policy.sells)
# A user's policy may read anything that is known, and serves both plants.
_USERS_OWN = PolicyDeclaration("", "Your own policy.", reads_forecasts=True)

# The policy whose cost counts as none of the saving in `savings_captured`.
BASELINES: dict[PlantKind, str] = {"queue": "deadline", "requests": "immediate"}


def declaration_of(policy: object) -> PolicyDeclaration:
    return POLICIES.get(policy, _USERS_OWN) if isinstance(policy, str) else _USERS_OWN


def allocators_for(plant: PlantKind) -> tuple[str, ...]:
    """The built-in policies that serve this plant's own demand."""
    return tuple(name for name, it in POLICIES.items() if it.code_for(plant) and not it.sells)
