"""A policy, its battery and its tape, moved on by the code that runs a back-test."""

from collections.abc import Container
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from driftwind.domain.clock import SLOTS_PER_HOUR
from driftwind.domain.policies import declaration_of
from driftwind.errors import InputError
from driftwind.model.battery import Battery
from driftwind.model.customers import Quote, requests_mw
from driftwind.model.knowledge import newest_prices
from driftwind.model.parameters import Parameters, name_of
from driftwind.model.policies.own import OwnPolicy
from driftwind.model.policies.seller import Seller
from driftwind.model.slot_arrays import Floats, SlotArrays, slot_name, week_slots
from driftwind.model.tariff import export_price
from driftwind.scenario.tariff_table import TariffSettings
from driftwind.simulation.frames import check_demand
from driftwind.simulation.live.decision import Decision
from driftwind.simulation.live.held_prices import HeldPrices
from driftwind.simulation.live.saved_state import FORMAT_VERSION, attributes_of, pack, unpack_into
from driftwind.simulation.live.tape import Tape
from driftwind.simulation.plugins import PolicyChoice, new_policy
from driftwind.simulation.queue.case import check_battery


class LiveRun:
    """What lies behind a `Controller`, which has already checked each number that it passes on."""

    def __init__(
        self, policy: PolicyChoice, parameters: Parameters, charges: TariffSettings
    ) -> None:
        if rival := declaration_of(policy).bounds:
            raise InputError(f"{policy} needs the future, so it cannot run live. Use {rival}.")
        if parameters.classes:
            raise InputError(
                "A controller runs one queue. Leave classes unset, and run one for each."
            )
        check_battery(parameters)
        self.name, self.parameters, self._charges = name_of(policy), parameters, charges
        self.policy = new_policy(policy, parameters)
        has_battery = parameters.battery_capacity_mwh > 0
        self._battery = Battery(parameters, charges.tariff()) if has_battery else None
        self.tape = Tape(parameters, charges.tariff(), self.policy.history_slots)
        self.held = HeldPrices((0.0,) * parameters.price_delay_slots)

    @property
    def backlog_mwh(self) -> float:
        return float(self.tape.plant.backlog[self.tape.cell]) / SLOTS_PER_HOUR

    def quote(self, slot: int, price: float | None) -> Quote:
        if not isinstance(self.policy, Seller):
            raise InputError(f"{self.name} makes no offers. Use planned_pricing or pricing.")
        known = self.held.newest_known(slot, price)
        week_slot = int(week_slots(slot, 1, self.parameters.timezone)[0])
        return self.policy.quote(self.tape.plant, self.tape.cell, known, week_slot)

    def step(
        self, slot: int, price: float | None, supply_mw: float, demand_mw: float | None
    ) -> Decision:
        known = self.held.newest_known(slot, price)
        fields: dict[str, Any] = {"backlog_mwh": self.backlog_mwh}
        if isinstance(self.policy, Seller):
            quote = self.quote(slot, price)
            fields |= {"offer_usd_per_mwh": quote.offer, "accepting": bool(quote.accepting)}
            if demand_mw is None:
                demand_mw = requests_mw(self.policy.customers, quote.expected_mw, slot)
        if demand_mw is None:
            raise InputError(f"demand_mw is None at {slot_name(slot)}. Give the slot's demand.")
        check_demand(np.array([demand_mw]), self.parameters.demand_max_mw, slot)
        demand_mw = demand_mw if fields.get("accepting", True) else 0.0

        self.tape.make_room(slot)
        plant, t = self.tape.plant, self.tape.cell
        plant.spot[t], plant.supply_mw[t], plant.demand_mw[t] = known, supply_mw, demand_mw
        if (bid := self.policy.advance_with_bid(plant, t)) is not None:
            fields["buy_below_usd_per_mwh"] = bid - plant.tariff.adder_usd_per_mwh
        self.held, self.tape.cell = self.held.after(price), t + 1
        fields |= {name: float(values[0]) for name, values in self._flows(slice(t, t + 1)).items()}
        export_mw = self._export_mw(price, supply_mw - fields["wind_used_mw"])
        return Decision(**fields, demand_mw=demand_mw, export_mw=export_mw)

    def learn_from(self, past: SlotArrays, unknown_prices: int) -> None:
        """Run through the slots, then drop all that the run left but what was learned."""
        count, delay = len(past), self.parameters.price_delay_slots
        tape = copy(self.tape)  # A user's policy may fail on the way, which must change nothing.
        tape.forecasts = copy(tape.forecasts)
        forecasts = [past.day_ahead, past.supply_forecast_mw]
        tape.forecasts.add_arrays(forecasts, past.first_slot, past.first_slot)
        tape.make_room(past.first_slot, count)
        plant = tape.plant
        plant.spot[:count] = newest_prices(past.spot, delay)
        plant.supply_mw[:count], plant.demand_mw[:count] = past.supply_mw, past.demand_mw
        try:
            self.policy.advance(plant, 0, count)
        finally:
            self.policy.forget_trial_run()
        plant.backlog[count], tape.cell, self.tape = 0, count, tape
        if self._battery:
            self._flows(slice(count))
            self._battery.forget_trial_run()
        prices = [*past.spot[: count - unknown_prices].tolist(), *[None] * unknown_prices]
        self.held = HeldPrices((*self.held.prices, *prices)[count:])

    def saved(self) -> dict[str, Any]:
        document = {
            "format_version": FORMAT_VERSION,
            "policy": self.name,
            "settings": self.parameters.as_settings(),
            "tariff": self._charges.model_dump(exclude_defaults=True),
            "customers": self.parameters.customers,
            **self.tape.saved(),
            "policy_state": pack(self._state_in_use()),
            "held_prices": self.held.prices,
        }
        if self._battery:
            document["battery"] = pack({"state": self._battery.state})
            document["battery_month_peak_mw"] = self._battery.month_peak_mw[0]
        if isinstance(self.policy, OwnPolicy):
            document["attributes"] = attributes_of(self.policy.decider)
        return document

    def restore(self, document: dict[str, Any]) -> None:
        self.tape.restore(document)
        if len(held := document.get("held_prices", [])) != len(self.held.prices):
            raise ValueError("held_prices has the wrong length")
        self.held = HeldPrices(tuple(None if price is None else float(price) for price in held))
        unpack_into(self._state_in_use(document["policy_state"]), document["policy_state"])
        if self._battery:
            unpack_into({"state": self._battery.state}, document["battery"])
            self._battery.month_peak_mw[0] = document.get("battery_month_peak_mw", 0)
        if isinstance(self.policy, OwnPolicy):
            for name, value in document["attributes"].items():
                object.__setattr__(self.policy.decider, name, value)

    def _state_in_use(self, saved: Container[str] = ()) -> dict[str, NDArray[Any]]:
        return {
            name: array
            for name, array in self.policy.state.items()
            if name not in self.policy.optional_state or name in saved or array.view(np.uint8).any()
        }

    def _flows(self, cells: slice) -> dict[str, Floats]:
        """At the meter, in cells that the policy has just run. This moves the battery on."""
        plant = self.tape.plant
        wind_mw, purchase_mw = plant.wind_used_mw[cells], plant.purchase_mw[cells]
        if not self._battery:
            return {"wind_used_mw": wind_mw, "purchase_mw": purchase_mw}
        market = plant.spot[cells], plant.month_slots_left[cells], plant.supply_mw[cells]
        return self._battery.dispatch(*market, wind_mw, purchase_mw)._asdict()

    def _export_mw(self, price: float | None, spare_mw: float) -> float | None:
        if price is None:
            return None if spare_mw and self._charges.export_price else 0.0
        return spare_mw * (export_price(self.tape.plant.tariff, price) > 0)
