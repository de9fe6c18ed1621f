"""All that a night computes: a field for each study, in the order of the page.

A study's name also names its computation in `simulation/studies/`, and its section and its CSV
file in `report/`.
"""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from driftwind.domain.policies import PlantKind
from driftwind.records.base import Figures
from driftwind.records.figures import PolicyFigures
from driftwind.records.pricing_figures import PricingBaselines, PricingFigures
from driftwind.records.study_figures import (
    BestPolicy,
    Extensions,
    Guarantee,
    LongerStay,
    MonthBill,
    OwnDay,
    PatienceRow,
    PlanHour,
    PlanTotal,
    SeedSpread,
    Sweeps,
    Uncontrolled,
)


@dataclass(frozen=True)
class Study:
    only: PlantKind | None = None  # Unset, it applies to both plants.
    left_out: str = ""  # What the other plant's page says of it.


class NightFigures(Figures):
    """A default stands for a study that does not apply, or that an earlier release lacked."""

    own_day: Annotated[OwnDay | None, Study()] = None
    # Empty without the next day's day-ahead prices.
    plan: Annotated[
        tuple[PlanHour, ...],
        Study("queue", "The next day's plan: its sessions are not known until they begin."),
    ] = ()
    plan_total: Annotated[PlanTotal | None, Study("queue")] = None
    policies: Annotated[dict[str, PolicyFigures], Study()]
    best: Annotated[BestPolicy | None, Study("queue")] = None
    months: Annotated[tuple[MonthBill, ...], Study()] = ()
    # Empty with a user's own demand.
    seed_spread: Annotated[
        dict[str, SeedSpread],
        Study("queue", "The spread over seeds: the sessions are given, not drawn."),
    ] = Field(default_factory=dict)
    sweeps: Annotated[
        Sweeps,
        Study("queue", "The paper's figures: they rest on one deadline for all demand."),
    ] = Sweeps(v=(), epsilon=())
    patience: Annotated[
        tuple[PatienceRow, ...],
        Study("queue", "Patience: it varies one deadline, and here each session has its own."),
    ] = ()
    # By policy, the mean in each hour of the market's clock. None for an hour that the slots lack.
    hourly_load_kw: Annotated[dict[str, tuple[float | None, ...]], Study("requests")] = Field(
        default_factory=dict
    )
    uncontrolled: Annotated[Uncontrolled | None, Study("requests")] = None
    longer_stay: Annotated[tuple[LongerStay, ...], Study("requests")] = ()
    offers: Annotated[PricingFigures | None, Study()] = None
    pricing_baselines: Annotated[PricingBaselines, Study()]
    extensions: Annotated[Extensions, Study("queue")] = Extensions()
    guarantees: Annotated[tuple[Guarantee, ...], Study()]


STUDIES: dict[str, Study] = {
    name: field.metadata[0] for name, field in NightFigures.model_fields.items()
}
# Format version 1 promises these keys in every summary.json, even where they are empty.
ALWAYS_WRITTEN = ("seed_spread", "sweeps", "patience", "extensions")


def studies_for(plant: PlantKind) -> list[str]:
    return [name for name, study in STUDIES.items() if study.only in (None, plant)]
