"""A policy run live, one slot at a time, by the code that runs the back-test."""

import json
import math
from collections.abc import Container, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from driftwind.domain.clock import DEFAULT_TIMEZONE, SLOTS_PER_DAY, SLOTS_PER_HOUR
from driftwind.domain.policies import SELLERS, declaration_of
from driftwind.errors import InputError
from driftwind.model.battery import Battery
from driftwind.model.customers import Quote, requests_mw
from driftwind.model.knowledge import REACH_SLOTS, forecast_tape
from driftwind.model.parameters import DEMAND_CURVES, DemandFunction, Parameters, name_of
from driftwind.model.plant import Plant, new_plant
from driftwind.model.policies.own import OwnPolicy
from driftwind.model.policies.seller import Seller
from driftwind.model.slot_arrays import Floats, SlotArrays, slot_name, slot_start, week_slots
from driftwind.model.tariff import export_price
from driftwind.scenario.model_table import ModelSettings, parse_settings
from driftwind.scenario.sizing import MOST_CUSTOMERS, PAPER_V, resolve
from driftwind.scenario.tariff_table import TariffSettings
from driftwind.simulation.frames import LARGEST_VALUE, check_demand, slot_number
from driftwind.simulation.live.forecast_book import ForecastBook
from driftwind.simulation.live.saved_state import (
    FORMAT_VERSION,
    attributes_of,
    pack,
    read_document,
    unpack_into,
)
from driftwind.simulation.plugins import PolicyChoice, new_policy
from driftwind.simulation.queue.case import check_battery

_PER_SLOT = ("supply_mw", "demand_mw", "wind_used_mw", "purchase_mw")
_PER_EDGE = ("backlog", "arrived")  # One cell longer: they also hold the state after the last slot.


@dataclass(frozen=True)
class Decision:
    """What to do in one slot. The fields are the trace's columns; those not in use are None."""

    purchase_mw: float
    wind_used_mw: float
    demand_mw: float
    backlog_mwh: float
    offer_usd_per_mwh: float | None = None
    accepting: bool | None = None
    battery_charge_mw: float | None = None
    battery_discharge_mw: float | None = None
    battery_mwh: float | None = None
    export_mw: float = 0.0


class Controller:
    """Runs any policy but the optima live. It takes the policies and settings of `simulate`."""

    def __init__(
        self, policy: PolicyChoice, *, timezone: str | None = None, **settings: object
    ) -> None:
        model, charges = parse_settings(settings)
        self._start(policy, _parameters(model, timezone), charges)

    def _start(self, policy: PolicyChoice, parameters: Parameters, charges: TariffSettings) -> None:
        self._parameters, self._charges = parameters, charges
        if rival := declaration_of(policy).bounds:
            raise InputError(f"{policy} needs the future, so it cannot run live. Use {rival}.")
        if self._parameters.classes:
            raise InputError(
                "A controller runs one queue. Leave classes unset, and run one for each."
            )
        check_battery(self._parameters)
        self._name = name_of(policy)
        self._policy = new_policy(policy, self._parameters)
        has_battery = parameters.battery_capacity_mwh > 0
        self._battery = Battery(parameters, charges.tariff()) if has_battery else None
        self._forecasts = ForecastBook()
        self._held_prices = np.zeros(parameters.price_delay_slots)  # Not yet known, oldest first.
        self._plant = self._blank_tape(first_slot=0, elapsed=0, cells=0)
        self._cell = 0

    @property
    def next_slot_utc(self) -> datetime | None:
        """The slot that `step` expects, or None before the first."""
        return slot_start(self._plant.first_slot + self._cell) if self._cell else None

    @property
    def backlog_mwh(self) -> float:
        return float(self._plant.backlog[self._cell]) / SLOTS_PER_HOUR

    @property
    def deadline_slots(self) -> int | None:
        """The longest wait promised, lead time included."""
        promise = self._policy.deadline_slots
        return None if promise is None else promise + self._parameters.lead_time_slots

    def add_forecasts(self, slots: pd.DataFrame) -> None:
        """Take `day_ahead_usd_per_mwh`, `supply_forecast_mw` or both, for slots that have not run.

        However early a value is given, the policy sees it only once it is published.
        """
        plant = self._plant
        self._forecasts.add(slots, plant.first_slot + self._cell)
        window = self._blank_window(plant.first_slot, len(plant.spot))
        self._plant = plant._replace(forecasts=forecast_tape(window))

    def offer(self, slot_start_utc: datetime | str, price_usd_per_mwh: float) -> float | None:
        """The offer to post before demand is known, or None to refuse requests."""
        if not isinstance(self._policy, Seller):
            raise InputError(f"{self._name} makes no offers. Use planned_pricing or pricing.")
        slot = self._expected_slot(slot_start_utc)
        price = _number("price_usd_per_mwh", price_usd_per_mwh, slot, lowest=-LARGEST_VALUE)
        quote = self._quote(self._policy, slot, self._newest(price))
        return quote.offer if quote.accepting else None

    def step(
        self,
        slot_start_utc: datetime | str,
        price_usd_per_mwh: float,
        supply_mw: float,
        demand_mw: float | None = None,
    ) -> Decision:
        """Decide the next slot. Without `demand_mw`, a seller draws it as a back-test does."""
        slot = self._expected_slot(slot_start_utc)
        price = _number("price_usd_per_mwh", price_usd_per_mwh, slot, lowest=-LARGEST_VALUE)
        supply_mw = _number("supply_mw", supply_mw, slot)
        fields: dict[str, Any] = {"backlog_mwh": self.backlog_mwh}
        if isinstance(self._policy, Seller):
            quote = self._quote(self._policy, slot, self._newest(price))
            fields |= {"offer_usd_per_mwh": quote.offer, "accepting": bool(quote.accepting)}
            if demand_mw is None:
                demand_mw = requests_mw(self._policy.customers, quote.expected_mw, slot)
        demand_mw = _number("demand_mw", demand_mw, slot)
        check_demand(np.array([demand_mw]), self._parameters.demand_max_mw, slot)
        fields["demand_mw"] = demand_mw if fields.get("accepting", True) else 0.0
        return Decision(**fields, **self._run_slot(slot, price, supply_mw, fields["demand_mw"]))

    def to_json(self) -> str:
        """All that `from_json` needs to go on exactly where this controller is."""
        start = self._first_cell_kept()
        document = {
            "format_version": FORMAT_VERSION,
            "policy": self._name,
            "settings": self._parameters.as_settings(),
            "tariff": self._charges.model_dump(exclude_defaults=True),
            "customers": self._parameters.customers,
            "first_slot": self._plant.first_slot + start,
            "elapsed_slots": self._plant.elapsed + start,
            "tape": pack(_cells(self._plant, start, self._cell)),
            "policy_state": pack(self._state_in_use()),
        }
        document["forecasts"] = self._forecasts.packed(self._plant.first_slot + start)
        document["held_prices"] = self._held_prices.tolist()
        if self._battery:
            document["battery"] = pack({"state": self._battery.state})
            document["battery_month_peak_mw"] = self._battery.month_peak_mw[0]
        if isinstance(self._policy, OwnPolicy):
            document["attributes"] = attributes_of(self._policy.decider)
        return json.dumps(document, allow_nan=False)

    @classmethod
    def from_json(
        cls,
        text: str | bytes,
        *,
        policy: PolicyChoice | None = None,
        demand_curve: DemandFunction | str | None = None,
    ) -> Self:
        """Restore a controller. Pass your own policy or curve again: a state imports no code."""
        try:
            document = read_document(text)
            name, settings = document["policy"], document["settings"]
            if ":" in name and policy is None:
                raise InputError(f"This state is of your own policy {name}. Pass it as policy=.")
            if name in SELLERS and settings["demand_curve"] not in DEMAND_CURVES:
                if demand_curve is None:
                    raise InputError("This state uses your own curve. Pass it as demand_curve=.")
                settings["demand_curve"] = demand_curve
            controller = cls.__new__(cls)
            charges = TariffSettings.model_validate(document.get("tariff", {}))
            chosen = name if policy is None else policy
            controller._start(chosen, _saved_parameters(document), charges)
            # A class may have moved to another module since, as from __main__.
            if controller._name.rpartition(":")[2] != name.rpartition(":")[2]:
                raise InputError(f"This state is of {name}, not {controller._name}. Pass that one.")
            controller._restore(document)
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError) as error:
            raise InputError(
                f"This is not a controller's state, or it is damaged ({error!r:.80}). "
                "Give from_json the text that to_json returned."
            ) from None
        return controller

    def _restore(self, document: dict[str, Any]) -> None:
        (self._cell,) = document["tape"]["price"]["shape"]
        self._forecasts = ForecastBook.unpacked(document.get("forecasts"))
        self._held_prices[:] = document.get("held_prices", [])
        self._plant = self._blank_tape(
            int(document["first_slot"]), int(document["elapsed_slots"]), self._cell
        )
        unpack_into(_cells(self._plant, 0, self._cell), document["tape"])
        unpack_into(self._state_in_use(document["policy_state"]), document["policy_state"])
        if self._battery:
            unpack_into({"state": self._battery.state}, document["battery"])
            self._battery.month_peak_mw[0] = document.get("battery_month_peak_mw", 0)
        if isinstance(self._policy, OwnPolicy):
            for name, value in document["attributes"].items():
                object.__setattr__(self._policy.decider, name, value)

    def _state_in_use(self, saved: Container[str] = ()) -> dict[str, NDArray[Any]]:
        return {
            name: array
            for name, array in self._policy.state.items()
            if name not in self._policy.optional_state
            or name in saved
            or array.view(np.uint8).any()
        }

    def _expected_slot(self, moment: datetime | str) -> int:
        expected = self._plant.first_slot + self._cell
        if self._cell and isinstance(moment, datetime) and moment == slot_start(expected):
            return expected
        slot = slot_number(moment)
        if self._cell and slot != expected:
            raise InputError(
                f"The next slot is {slot_name(expected)}, not {slot_name(slot)}. "
                "Step through every slot once, in order."
            )
        return slot

    def _newest(self, price: float) -> float:
        return float(self._held_prices[0]) if len(self._held_prices) else price

    def _quote(self, seller: Seller, slot: int, price: float) -> Quote:
        return seller.quote(
            self._plant, self._cell, price, int(week_slots(slot, 1, self._parameters.timezone)[0])
        )

    def _run_slot(
        self, slot: int, price: float, supply_mw: float, demand_mw: float
    ) -> dict[str, Any]:
        if self._cell in (0, len(self._plant.spot)):
            self._renew_tape(slot)
        plant, t = self._plant, self._cell
        plant.spot[t], plant.supply_mw[t], plant.demand_mw[t] = (
            self._newest(price),
            supply_mw,
            demand_mw,
        )
        self._policy.advance(plant, t, t + 1)
        self._held_prices = np.append(self._held_prices, price)[1:]
        self._cell += 1
        now = slice(t, t + 1)
        flows = {"wind_used_mw": plant.wind_used_mw[now], "purchase_mw": plant.purchase_mw[now]}
        if self._battery:
            market = plant.spot[now], plant.month_slots_left[now], plant.supply_mw[now]
            alone = flows["wind_used_mw"], flows["purchase_mw"]
            flows = self._battery.dispatch(*market, *alone)._asdict()
        decided = {name: float(values[0]) for name, values in flows.items()}
        is_sold = export_price(plant.tariff, price) > 0
        return decided | {"export_mw": (supply_mw - decided["wind_used_mw"]) * is_sold}

    def _renew_tape(self, slot: int) -> None:
        """Move what is still needed to a new tape, so that memory stays bounded."""
        start = self._first_cell_kept()
        kept = self._cell - start
        self._forecasts.forget_before(slot - kept)
        plant = self._blank_tape(slot - kept, self._plant.elapsed + start, 2 * kept + SLOTS_PER_DAY)
        cells = _cells(self._plant, start, self._cell)
        for name, values in _cells(plant, 0, kept).items():
            values[:] = cells[name]
        self._plant, self._cell = plant, kept

    def _first_cell_kept(self) -> int:
        return max(self._cell - max(self._policy.history_slots, self._plant.deadline_slots), 0)

    def _blank_tape(self, first_slot: int, elapsed: int, cells: int) -> Plant:
        return new_plant(self._blank_window(first_slot, cells), self._parameters)._replace(
            elapsed=elapsed
        )

    def _blank_window(self, first_slot: int, cells: int) -> SlotArrays:
        forecasts = self._forecasts.arrays(first_slot, cells + REACH_SLOTS)
        blanks = np.zeros((3, max(cells, 1)))
        spot, supply_mw, demand_mw = blanks
        day_ahead, wind_mw = forecasts
        timezone, tariff = self._parameters.timezone, self._charges.tariff()
        return SlotArrays(
            first_slot, timezone, spot, supply_mw, demand_mw, day_ahead, wind_mw, tariff=tariff
        )


def _parameters(model: ModelSettings, timezone: str | None) -> Parameters:
    return resolve(model, DEFAULT_TIMEZONE if timezone is None else str(timezone))


def _saved_parameters(document: Mapping[str, Any]) -> Parameters:
    """The first release saved no defaults, and ran a plant of any size with the paper's."""
    settings = dict(document["settings"])
    timezone = settings.pop("timezone", None)
    if settings.get("v") is None and settings.get("deadline_slots") is None:
        settings["v"] = PAPER_V
    parameters = _parameters(ModelSettings.parse(settings), timezone)
    one_for_each_mw = min(math.ceil(parameters.demand_max_mw), MOST_CUSTOMERS)
    return replace(parameters, customers=int(document.get("customers", one_for_each_mw)))


def _cells(plant: Plant, start: int, stop: int) -> dict[str, Floats]:
    """Views of the tape, by their names in a saved state."""
    return {
        "price": plant.spot[start:stop],
        **{name: getattr(plant, name)[start:stop] for name in _PER_SLOT},
        **{name: getattr(plant, name)[start : stop + 1] for name in _PER_EDGE},
    }


def _number(name: str, value: object, slot: int, lowest: float = 0) -> float:
    if isinstance(value, Real) and lowest <= float(value) <= LARGEST_VALUE:
        return float(value)
    raise InputError(
        f"{name} is {value!r} at {slot_name(slot)}. "
        f"Give a finite number{'' if lowest else ' that is not negative'}."
    )
