"""The policies that see only the present and the past, by name."""

from driftwind.model.policies.base import Policy
from driftwind.model.policies.baselines import Deadline, Immediate
from driftwind.model.policies.dp import DynamicProgram
from driftwind.model.policies.guarded import Guarded
from driftwind.model.policies.lyapunov import Lyapunov
from driftwind.model.policies.planned_pricing import PlannedPricing
from driftwind.model.policies.planner import Planner
from driftwind.model.policies.pricing import Pricing
from driftwind.model.policies.seller import Seller

ALLOCATION_POLICIES: dict[str, type[Policy]] = {
    "immediate": Immediate,
    "deadline": Deadline,
    "lyapunov": Lyapunov,
    "guarded": Guarded,
    "dp": DynamicProgram,
    "planner": Planner,
}
SELLERS: dict[str, type[Seller]] = {"pricing": Pricing, "planned_pricing": PlannedPricing}
