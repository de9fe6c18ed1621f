"""The [model] table, whose keys also serve `--set` and `simulate()`."""

import difflib
import json
import math
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Self

from pydantic import (
    Field,
    ValidationError,
    field_serializer,
    field_validator,
    model_validator,
)
from pydantic.json_schema import SkipJsonSchema

from driftwind.errors import InputError
from driftwind.model.bounds import delay_bound_slots, largest_v
from driftwind.strict import StrictTable

PAPER_V = 100.0
DEMAND_CURVES = ("linear", "exponential", "logistic")
_SHARE_TOLERANCE = 1e-9

DemandFunction = Callable[[Any, float, float], Any]
ImportPath = Annotated[str, Field(pattern=r"^[\w.]+:[\w.]+$")]


class CustomerClass(StrictTable):
    """Customers who share a deadline."""

    name: str = Field(min_length=1, description="The name shown in results.")
    deadline_slots: int = Field(ge=1, le=10**9, description="The longest wait of this class.")
    share: float | None = Field(None, gt=0, le=1, description="Its part of the slots' demand.")
    demand_max_mw: float | None = Field(
        None, gt=0, description="In place of `share`: the peak of a demand of its own."
    )

    @model_validator(mode="after")
    def _one_source_of_demand(self) -> Self:
        if (self.share is None) == (self.demand_max_mw is None):
            raise ValueError(f"class {self.name!r} needs either share or demand_max_mw")
        return self


class ModelSettings(StrictTable):
    """What the user chose. Values that follow from others are None here: see the properties."""

    v: float | None = Field(
        None,
        examples=[100],
        gt=0,
        le=1e12,
        description="The paper's V: larger saves more and waits longer. "
        "Unset, it is the largest that keeps deadline_slots, or 100.",
    )
    deadline_slots: int | None = Field(
        None,
        examples=[415],
        ge=1,
        le=10**9,
        description="The longest wait, in 10-minute slots. Unset, it is what v promises: 415.",
    )
    epsilon: float | None = Field(
        None,
        examples=[87.5],
        ge=0,
        description="The paper's ε, in MW. Unset, it is the mean demand: 87.5.",
    )
    price_cap: float = Field(
        180, gt=0, le=1e9, description="The paper's rule sees prices clipped to 0..price_cap $/MWh."
    )
    purchase_max_mw: float = Field(400, gt=0, le=1e9, description="The most bought in one slot.")
    demand_max_mw: float = Field(175, gt=0, description="The most requested in one slot.")
    seed: int = Field(0, ge=0, lt=2**63, description="The seed of modelled demand.")
    policies: tuple[ImportPath, ...] = Field(
        (), description='Your own policies for the nightly report, each as "module:Class".'
    )

    demand_curve: str | SkipJsonSchema[DemandFunction] = Field(
        "linear",
        description='How requests answer an offer: "linear", "exponential", "logistic", '
        'or your own F(offer, state, spot) as "module:function".',
    )
    offer_max: float = Field(180, gt=0, le=1e9, description="The highest offer, in $/MWh.")
    off_peak_demand: float = Field(
        0.6,
        ge=0,
        le=1,
        description="The demand state outside 16:00 to 21:00 Pacific, where it is 1.",
    )
    exponential_scale: float = Field(
        60,
        gt=0,
        description="The rise in the offer, in $/MWh, that divides exponential demand by e.",
    )
    logistic_premium: float = Field(
        40, description="The premium over spot, in $/MWh, at which logistic demand halves."
    )
    logistic_width: float = Field(
        15, gt=0, description="How gradually logistic demand falls, in $/MWh."
    )

    classes: tuple[CustomerClass, ...] = Field(
        (),
        description="Customer classes, each with name, deadline_slots, and share or demand_max_mw.",
    )
    lead_time_slots: int = Field(
        0, ge=0, le=10**4, description="Slots from a purchase to its delivery."
    )
    battery_capacity_mwh: float = Field(0, ge=0, le=1e9, description="A battery's size; 0 is none.")
    battery_power_mw: float | None = Field(
        None,
        examples=[50],
        gt=0,
        description="Its charge and discharge limit. Unset, it empties in four hours.",
    )
    battery_efficiency: float = Field(0.85, gt=0, le=1, description="Its round-trip efficiency.")

    @classmethod
    def parse(cls, values: Mapping[str, object]) -> Self:
        """Settings from a user's keys and values, or an InputError that says what is wrong."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise InputError(_explain(error)) from None

    def replace(self, **changes: object) -> Self:
        """A checked copy. Give None to let `v`, `deadline_slots` or `epsilon` follow again."""
        return self.parse({name: getattr(self, name) for name in self.model_fields_set} | changes)

    def for_demand(self, max_mw: float, mean_mw: float) -> Self:
        """Fit a_max and ε to the user's own demand, unless they are set, at the usual deadline."""
        if max_mw <= 0:
            return self
        fitted: dict[str, float] = {"epsilon": float(mean_mw)} if self.epsilon is None else {}
        if "demand_max_mw" not in self.model_fields_set:
            fitted["demand_max_mw"] = float(max_mw)
        if self.v is None and self.deadline_slots is None:
            # At the paper's V, a small plant would be promised waits of months.
            fitted["deadline_slots"] = type(self).parse({}).deadline_in_force
        return self.replace(**fitted)

    def resolved(self) -> dict[str, Any]:
        """The values in force, ready for JSON."""
        return self.model_dump(mode="json") | {
            "v": self.v_in_force,
            "deadline_slots": self.deadline_in_force,
            "epsilon": self.epsilon_in_force,
            "battery_power_mw": self.battery_power_in_force,
        }

    @property
    def epsilon_in_force(self) -> float:
        return self.demand_max_mw / 2 if self.epsilon is None else self.epsilon

    @property
    def v_in_force(self) -> float | None:
        """None where the deadline is too short for any V to promise."""
        if self.v is not None or self.deadline_slots is None:
            return self.v or PAPER_V
        v = largest_v(self.deadline_slots, self._pace_mw, self.price_cap, self.demand_max_mw)
        return v if v > 0 else None

    @property
    def deadline_in_force(self) -> int:
        return self.deadline_slots or self._promise_slots(self.v or PAPER_V)

    @property
    def battery_power_in_force(self) -> float:
        return self.battery_power_mw or self.battery_capacity_mwh / 4

    def class_peak_mw(self, group: CustomerClass) -> float:
        return group.demand_max_mw or self.demand_max_mw * (group.share or 0)

    @property
    def _pace_mw(self) -> float:
        # ε = 0 promises nothing, so V and the deadline are then tied as at the default ε.
        return self.epsilon_in_force or self.demand_max_mw / 2

    def _promise_slots(self, v: float) -> int:
        return delay_bound_slots(v, self._pace_mw, self.price_cap, self.demand_max_mw)

    @field_validator("policies", "classes", mode="before")
    @classmethod
    def _list_from_text(cls, value: object) -> object:
        if not isinstance(value, str):
            return value
        if value.lstrip().startswith("["):
            return json.loads(value)
        return [part.strip() for part in value.split(",") if part.strip()]

    @field_validator("demand_curve")
    @classmethod
    def _known_curve(cls, curve: str | DemandFunction) -> str | DemandFunction:
        if isinstance(curve, str) and curve not in DEMAND_CURVES and ":" not in curve:
            raise ValueError(f'use one of {", ".join(DEMAND_CURVES)}, or "module:function"')
        return curve

    @field_serializer("demand_curve", when_used="json")
    def _curve_name(self, curve: str | DemandFunction) -> str:
        return curve if isinstance(curve, str) else import_path(curve)

    @model_validator(mode="after")
    def _purchases_can_keep_up(self) -> Self:
        for name, mw in ("demand_max_mw", self.demand_max_mw), ("epsilon", self.epsilon_in_force):
            if mw > self.purchase_max_mw:
                raise ValueError(
                    f"purchase_max_mw ({self.purchase_max_mw:g}) is below {name} ({mw:g}), so no "
                    f"deadline can be promised. Raise purchase_max_mw to at least {math.ceil(mw)}"
                )
        return self

    @model_validator(mode="after")
    def _v_keeps_the_deadline(self) -> Self:
        if self.v is None or self.deadline_slots is None or self.epsilon_in_force == 0:
            return self
        if (promise := self._promise_slots(self.v)) > self.deadline_slots:
            raise ValueError(
                f"v = {self.v:g} promises {promise} slots, which contradicts deadline_slots = "
                f"{self.deadline_slots}. Set only one of them, and the other follows"
            )
        return self

    @model_validator(mode="after")
    def _a_battery_has_a_size(self) -> Self:
        fields = type(self).model_fields
        ratings = ("battery_power_mw", "battery_efficiency")
        rated = [name for name in ratings if getattr(self, name) != fields[name].default]
        if rated and "battery_capacity_mwh" not in self.model_fields_set:
            raise ValueError(f"{min(rated)} is set, but no battery is. Set battery_capacity_mwh")
        return self

    @model_validator(mode="after")
    def _classes_fit_together(self) -> Self:
        if len({group.name for group in self.classes}) < len(self.classes):
            raise ValueError("two classes have the same name. Give each its own")
        shares = [group.share for group in self.classes if group.share]
        if shares and not math.isclose(sum(shares), 1, rel_tol=_SHARE_TOLERANCE):
            raise ValueError(
                f"the classes' shares add up to {sum(shares):.10g}. Make them add up to 1"
            )
        return self

    @model_validator(mode="after")
    def _every_class_can_keep_its_deadline(self) -> Self:
        peak_mw = sum(map(self.class_peak_mw, self.classes))
        needed_mw = peak_mw * max(1, self.epsilon_in_force / self.demand_max_mw)
        if needed_mw > self.purchase_max_mw * (1 + 2 * _SHARE_TOLERANCE):
            raise ValueError(
                f"the classes can ask for {needed_mw:g} MW at once, so some could miss their "
                f"deadline. Raise purchase_max_mw to at least {math.ceil(needed_mw)}"
            )
        return self


def import_path(named: object) -> str:
    """The import path of a function or class, or of an instance's class."""
    owner: Any = named if hasattr(named, "__qualname__") else type(named)
    return f"{owner.__module__}:{owner.__qualname__}"


def _explain(error: ValidationError) -> str:
    problem = error.errors()[0]
    key = ".".join(map(str, problem["loc"]))
    if problem["type"] == "extra_forbidden":
        known = list((CustomerClass if len(problem["loc"]) > 1 else ModelSettings).model_fields)
        close = difflib.get_close_matches(str(problem["loc"][-1]).lower(), known, n=1)
        hint = f"Did you mean {close[0]!r}?" if close else f"The settings are {', '.join(known)}."
        return f"Unknown setting {key!r}. {hint}"
    reason = problem["msg"].removeprefix("Value error, ")
    where = f"setting {key} = {problem['input']!r}" if key else "settings"
    return f"Bad {where}: {reason[0].lower()}{reason[1:]}."
