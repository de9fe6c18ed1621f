"""The policies that see only the present and the past, by name."""

from driftwind.model.policies.base import Policy
from driftwind.model.policies.baselines import Deadline, Immediate
from driftwind.model.policies.lyapunov import Lyapunov

ALLOCATION_POLICIES: dict[str, type[Policy]] = {
    "immediate": Immediate,
    "deadline": Deadline,
    "lyapunov": Lyapunov,
}
