"""The [model] table, whose keys also serve `--set` and `simulate()`."""

import difflib
import json
import math
from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import (
    ConfigDict,
    Field,
    ValidationError,
    field_serializer,
    field_validator,
    model_validator,
)
from pydantic.json_schema import SkipJsonSchema

from driftwind.errors import InputError
from driftwind.model.bounds import LONGEST_PROMISE_SLOTS
from driftwind.model.parameters import DEMAND_CURVES, CustomerClass, DemandFunction, name_of
from driftwind.scenario.tariff_table import TariffSettings
from driftwind.support.strict import StrictTable

SHARE_TOLERANCE = 1e-9

ImportPath = Annotated[str, Field(pattern=r"^[\w.]+:[\w.]+$")]


class ModelSettings(StrictTable):
    """What the user chose. `sizing.resolve` works out what is None here, and checks the whole."""

    model_config = ConfigDict(validate_default=True)  # Kernels are compiled for floats.

    v: float | None = Field(
        None,
        examples=[100],
        gt=0,
        le=1e12,
        description="The paper's V. A larger value saves more and makes demand wait longer. "
        "Unset, it is the largest that keeps deadline_slots, or 100 with the paper's settings.",
    )
    deadline_slots: int | None = Field(
        None,
        examples=[415],
        ge=1,
        le=LONGEST_PROMISE_SLOTS,
        description="The longest wait, in 10-minute slots. Unset, it is the wait that v "
        "guarantees, or 415.",
    )
    epsilon: float | None = Field(
        None,
        examples=[87.5],
        ge=0,
        description="The paper's ε, in MW. Unset, it is the mean demand, which is 87.5 in the "
        "paper.",
    )
    price_cap: float = Field(
        180, gt=0, le=1e9, description="The paper's rule sees prices clipped to 0..price_cap $/MWh."
    )
    purchase_max_mw: float | None = Field(
        None,
        examples=[400],
        gt=0,
        le=1e10,
        description="The limit on purchases in one slot. Unset, it is 400 for a peak demand of "
        "175, and in proportion for another peak.",
    )
    demand_max_mw: float | None = Field(
        None,
        examples=[175],
        gt=0,
        le=1e9,
        description="The highest demand in one slot. Unset, it is the peak of your own demand, or "
        "175.",
    )
    seed: int = Field(0, ge=0, lt=2**63, description="The seed of modelled demand.")
    price_delay_slots: int = Field(
        0, ge=0, le=10**4, description="How old the newest spot price is when a policy decides."
    )
    request_max_power_kw: float = Field(
        6.6, gt=0, le=1e9, description="The power limit of a charging session that states none."
    )
    policies: tuple[ImportPath, ...] = Field(
        (), description='Your own policies for the nightly report, each as "module:Class".'
    )

    demand_curve: str | SkipJsonSchema[DemandFunction] = Field(
        "linear",
        description='How demand responds to the price that is offered: "linear", "exponential", '
        '"logistic", or your own F(offer, state, spot) as "module:function".',
    )
    offer_max: float = Field(
        180,
        gt=0,
        le=1e9,
        description="The highest price that may be offered to customers, in $/MWh.",
    )
    off_peak_demand: float = Field(
        0.6,
        ge=0,
        le=1,
        description="For pricing, the level of demand outside the peak hours of 16:00 to 21:00, "
        "as a share of its level within them.",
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
        0, ge=0, le=10**4, description="The number of slots from a purchase to its delivery."
    )
    battery_capacity_mwh: float = Field(
        0, ge=0, le=1e9, description="The battery's capacity. At 0 there is no battery."
    )
    battery_power_mw: float | None = Field(
        None,
        examples=[50],
        ge=0,
        description="The battery's limit for charging and discharging. Unset, it empties in four "
        "hours.",
    )
    battery_efficiency: float = Field(
        0.85, gt=0, le=1, description="The battery's round-trip efficiency."
    )

    @classmethod
    def parse(cls, values: Mapping[str, object]) -> Self:
        """Settings from a user's keys and values, or an InputError that says what is wrong."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise InputError(_explain(error)) from None

    def replace(self, **changes: object) -> Self:
        """A checked copy. Give None to let a value follow from the others again."""
        return self.parse({name: getattr(self, name) for name in self.model_fields_set} | changes)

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
        return name_of(curve)

    @model_validator(mode="after")
    def _purchases_can_keep_up(self) -> Self:
        if self.purchase_max_mw:
            check_purchase_limit(self.purchase_max_mw, self.demand_max_mw or 0, self.epsilon or 0)
        return self

    @model_validator(mode="after")
    def _a_battery_has_a_size(self) -> Self:
        usual = type(self).model_fields["battery_efficiency"].default
        rated = "battery_efficiency" if self.battery_efficiency != usual else "battery_power_mw"
        if getattr(self, rated) and "battery_capacity_mwh" not in self.model_fields_set:
            raise ValueError(f"{rated} is set, but no battery is. Set battery_capacity_mwh")
        if self.battery_capacity_mwh and self.battery_power_mw == 0:
            raise ValueError("battery_power_mw is 0. Raise it, or leave it unset")
        return self

    @model_validator(mode="after")
    def _classes_fit_together(self) -> Self:
        if len({group.name for group in self.classes}) < len(self.classes):
            raise ValueError("two classes have the same name. Give each its own")
        shares = [group.share for group in self.classes if group.share]
        if shares and not math.isclose(sum(shares), 1, rel_tol=SHARE_TOLERANCE):
            raise ValueError(
                f"the classes' shares add up to {sum(shares):.10g}. Make them add up to 1"
            )
        return self


def parse_settings(values: Mapping[str, object]) -> tuple[ModelSettings, TariffSettings]:
    """The keys of both tables, given side by side as `simulate` takes them."""
    of_tariff = {key: it for key, it in values.items() if key in TariffSettings.model_fields}
    model = ModelSettings.parse({key: it for key, it in values.items() if key not in of_tariff})
    try:
        return model, TariffSettings.model_validate(of_tariff)
    except ValidationError as error:
        raise InputError(_explain(error)) from None


def check_purchase_limit(limit_mw: float, demand_max_mw: float, epsilon: float) -> None:
    for name, mw in ("demand_max_mw", demand_max_mw), ("epsilon", epsilon):
        if mw > limit_mw:
            raise InputError(
                f"purchase_max_mw ({limit_mw:g}) is below {name} ({mw:g}), so no deadline can be "
                f"promised. Raise purchase_max_mw to at least {math.ceil(mw)}."
            )


def _explain(error: ValidationError) -> str:
    problem = error.errors()[0]
    key = ".".join(map(str, problem["loc"]))
    if problem["type"] == "extra_forbidden":
        known = [*ModelSettings.model_fields, *TariffSettings.model_fields]
        known = list(CustomerClass.model_fields) if len(problem["loc"]) > 1 else known
        close = difflib.get_close_matches(str(problem["loc"][-1]).lower(), known, n=1)
        hint = f"Did you mean {close[0]!r}?" if close else f"The settings are {', '.join(known)}."
        return f"Unknown setting {key!r}. {hint}"
    reason = problem["msg"].removeprefix("Value error, ").rstrip(".")
    where = f"setting {key} = {problem['input']!r}" if key else "settings"
    return f"Bad {where}: {reason[0].lower()}{reason[1:]}."
