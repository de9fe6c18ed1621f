"""The figures of a run and of a night on requests. docs/requests.md defines each."""

from pydantic import SerializeAsAny

from driftwind.records.figures import Figures, NightFigures, PolicyFigures


class RequestPolicyFigures(PolicyFigures):
    """One policy on a log. Its `savings_captured` runs from `immediate` to `optimum`."""

    requests: int  # Those inside the slots.
    requests_left_out: int
    requests_limit_raised: int
    requests_missed: int  # Not served in full.
    missed_mwh: float
    cost_usd_per_request: float
    peak_load_kw: float

    # In a night, against `immediate`. None where the two do not serve the same energy.
    saving_usd: float | None = None
    saving_usd_per_mwh: float | None = None
    saving_usd_per_request: float | None = None


class LongerStay(Figures):
    """What one policy would save if every request left later. None where more would be served."""

    policy: str
    hours: int
    cost_usd: float
    saving_usd: float | None
    saving_usd_per_mwh: float | None
    saving_usd_per_request: float | None


class RequestNightFigures(Figures):
    """All that a night computes on requests. Each policy's figures hold the counts."""

    policies: dict[str, RequestPolicyFigures]
    # By policy, the mean in each hour of the market's clock, from 00:00. None for an hour that
    # the slots lack. `immediate` is uncontrolled charging.
    hourly_load_kw: dict[str, tuple[float | None, ...]]
    longer_stay: tuple[LongerStay, ...]


class NightOnRequests(NightFigures):
    """Those beside the figures of pricing. The experiments on one queue are empty."""

    policies: dict[str, SerializeAsAny[PolicyFigures]]
    hourly_load_kw: dict[str, tuple[float | None, ...]]
    longer_stay: tuple[LongerStay, ...]

    @property
    def on_requests(self) -> dict[str, RequestPolicyFigures]:
        return {
            name: it for name, it in self.policies.items() if isinstance(it, RequestPolicyFigures)
        }
