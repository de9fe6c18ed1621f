"""The values in force: all that the model knows of what the user chose."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, Self

from pydantic import Field, JsonValue, model_validator

from driftwind.support.strict import StrictTable

DEMAND_CURVES = ("linear", "exponential", "logistic")
# Modelled demand comes in whole MW, as in the paper. Below this peak that would be too coarse.
WHOLE_MW_FROM = 20
FINE_STEPS = 100

DemandFunction = Callable[[Any, float, float], Any]

_NOT_SETTINGS = ("size_mw", "promised_peak_mw", "customers", "in_hindsight")


class CustomerClass(StrictTable):
    """Customers who share a deadline."""

    name: str = Field(min_length=1, description="The name shown in results.")
    deadline_slots: int = Field(ge=1, le=10**9, description="The longest wait of this class.")
    share: float | None = Field(None, gt=0, le=1, description="Its part of the slots' demand.")
    demand_max_mw: float | None = Field(
        None, gt=0, description="In place of `share`: the peak of a demand of its own."
    )

    def peak_mw(self, shared_peak_mw: float) -> float:
        return self.demand_max_mw or shared_peak_mw * (self.share or 0)

    @model_validator(mode="after")
    def _one_source_of_demand(self) -> Self:
        if (self.share is None) == (self.demand_max_mw is None):
            raise ValueError(f"class {self.name!r} needs either share or demand_max_mw")
        return self


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """The [model] table with nothing left open. `scenario.sizing` makes it, and says how."""

    v: float | None  # None where the deadline is too short for any V to promise.
    deadline_slots: int
    epsilon: float
    price_cap: float
    purchase_max_mw: float
    demand_max_mw: float
    seed: int
    policies: tuple[str, ...]
    demand_curve: str | DemandFunction
    offer_max: float
    off_peak_demand: float
    exponential_scale: float
    logistic_premium: float
    logistic_width: float
    classes: tuple[CustomerClass, ...]
    lead_time_slots: int
    battery_capacity_mwh: float
    battery_power_mw: float
    battery_efficiency: float
    price_delay_slots: int
    timezone: str

    size_mw: float  # The peak demand by which the paper's figures are scaled to this plant.
    promised_peak_mw: float  # V keeps the deadline up to this peak: at least `demand_max_mw`.
    customers: int  # Who may answer an offer.
    in_hindsight: tuple[str, ...]  # The settings that were fitted on the window itself.

    def as_settings(self) -> dict[str, JsonValue]:
        """Ready for JSON. `simulate` takes these, and then has nothing left to work out."""
        names = (field.name for field in fields(self) if field.name not in _NOT_SETTINGS)
        return {name: getattr(self, name) for name in names} | {
            "policies": list(self.policies),
            "demand_curve": name_of(self.demand_curve),
            "classes": [group.model_dump(mode="json") for group in self.classes],
        }


def name_of(named: object) -> str:
    """A name as it is, or the import path of a function, a class or an instance's class."""
    if isinstance(named, str):
        return named
    owner: Any = named if hasattr(named, "__qualname__") else type(named)
    return f"{owner.__module__}:{owner.__qualname__}"
