"""The public face of a live run. It checks what the user gives before anything changes."""

import json
from datetime import datetime
from numbers import Real
from typing import Self

import pandas as pd

from driftwind.domain.clock import DEFAULT_TIMEZONE
from driftwind.domain.policies import SELLERS
from driftwind.errors import InputError
from driftwind.model.parameters import DEMAND_CURVES, DemandFunction
from driftwind.model.slot_arrays import slot_name, slot_start
from driftwind.scenario.model_table import parse_settings
from driftwind.scenario.sizing import resolve
from driftwind.scenario.tariff_table import TariffSettings
from driftwind.simulation.frames import (
    LARGEST_VALUE,
    VALUES,
    check_demand,
    read_times,
    read_window,
    slot_number,
)
from driftwind.simulation.live.decision import Decision
from driftwind.simulation.live.live_run import LiveRun
from driftwind.simulation.live.saved_state import read_document, saved_parameters
from driftwind.simulation.plugins import PolicyChoice

_PRICE = "price_usd_per_mwh"


class Controller:
    """Run a policy live, one 10-minute slot at a time.

    A controller runs the same code as `simulate`, so stepping through a table of slots gives
    exactly the back-test's trace. A call that raises `InputError` leaves it as it was.

    Args:
        policy: Any policy that `simulate` takes, except `optimum` and `pricing_optimum`.
        timezone: The market's time zone. The default is `"America/Los_Angeles"`.
        **settings: Keys of the `[model]` and `[tariff]` tables, except `classes`. Set
            `demand_max_mw` to your peak demand, because the default is the paper's 175 MW.

    Raises:
        InputError: The policy is unknown or needs the future, or a setting is not valid.

    Examples:
        >>> import driftwind
        >>> controller = driftwind.Controller("planner", deadline_slots=72)
        >>> _ = controller.step("2024-05-01T00:00Z", 35.0, supply_mw=20, demand_mw=60)
        >>> controller.backlog_mwh, controller.deadline_slots, str(controller.next_slot_utc)
        (10.0, 72, '2024-05-01 00:10:00+00:00')
    """

    def __init__(
        self, policy: PolicyChoice, *, timezone: str | None = None, **settings: object
    ) -> None:
        model, charges = parse_settings(settings)
        parameters = resolve(model, DEFAULT_TIMEZONE if timezone is None else str(timezone))
        self._run = LiveRun(policy, parameters, charges)

    @property
    def next_slot_utc(self) -> datetime | None:
        """The start of the slot that `step` expects, or None if it would accept any."""
        slot = self._run.tape.next_slot
        return None if slot is None else slot_start(slot)

    @property
    def backlog_mwh(self) -> float:
        """The demand that is waiting to be served."""
        return self._run.backlog_mwh

    @property
    def deadline_slots(self) -> int | None:
        """The longest wait that the policy promises, including any lead time, or None."""
        promise = self._run.policy.deadline_slots
        return None if promise is None else promise + self._run.parameters.lead_time_slots

    def warm_up(self, slots: pd.DataFrame) -> None:
        """Let the policy learn from past slots before its first step.

        The policy runs through the slots as in a back-test, with this controller's settings and
        time zone. Afterwards no demand is waiting, the battery is empty and the month has no
        peak yet. The first step must be the slot that follows the last of these.

        Args:
            slots: The slots that lead up to now, as for `simulate`. `planner` looks back about
                four weeks. The last `price_delay_slots` prices may be NaN if they have not
                arrived. Give them to `add_price` when they do.

        Raises:
            InputError: The slots are not valid, or the controller has already run or warmed up.

        Examples:
            >>> import pandas as pd
            >>> import driftwind
            >>> times = pd.date_range("2024-05-01T00:00Z", periods=432, freq="10min")
            >>> history = pd.DataFrame({"slot_start_utc": times, "supply_mw": 30, "demand_mw": 90})
            >>> history["price_usd_per_mwh"] = ([20] * 72 + [80] * 72) * 3
            >>> controller = driftwind.Controller("planner")
            >>> controller.warm_up(history)
            >>> controller.backlog_mwh, str(controller.next_slot_utc)
            (0.0, '2024-05-04 00:00:00+00:00')
        """
        parameters = self._run.parameters
        if self.next_slot_utc is not None:
            raise InputError(
                "This controller has already run or warmed up. Call warm_up once, on a new "
                "controller, with all the past slots in one frame."
            )
        read_times(slots, needed=VALUES)
        unknown_prices = _missing_last_prices(slots, most=parameters.price_delay_slots)
        if unknown_prices:  # The policy sees none of these during the warm-up, so any number does.
            known = slots[_PRICE].iloc[: len(slots) - unknown_prices]
            slots = slots.assign(**{_PRICE: [*known, *[0.0] * unknown_prices]})
        past = read_window(slots, parameters.timezone)
        check_demand(past.demand_mw, parameters.demand_max_mw, past.first_slot)
        self._run.learn_from(past, unknown_prices)

    def step(
        self,
        slot_start_utc: datetime | str,
        price_usd_per_mwh: float | None = None,
        supply_mw: float | None = None,
        demand_mw: float | None = None,
    ) -> Decision:
        """Decide the next slot.

        Args:
            slot_start_utc: The start of the slot, with a time zone. Slots must come in order, and
                none may be skipped.
            price_usd_per_mwh: This slot's spot price. With `price_delay_slots` you may leave it
                out and give it to `add_price` when it arrives. If you give it here, the policy
                still sees it only after the delay.
            supply_mw: This slot's wind power. It is required, so give 0 if there is no wind.
            demand_mw: The demand that arrives in this slot, which can be served from the next.
                Only a pricing policy can do without it. That policy then draws the demand from
                its demand curve, as in a back-test.

        Returns:
            What to buy and how much wind to use.

        Raises:
            InputError: The slot is not the next one, a value is missing or not valid, demand is
                above `demand_max_mw`, or the delayed price that is now needed has not been given.

        Examples:
            >>> import driftwind
            >>> controller = driftwind.Controller("immediate")
            >>> _ = controller.step("2024-05-01T00:00Z", 35.0, supply_mw=20, demand_mw=60)
            >>> controller.step("2024-05-01T00:10Z", 41.0, supply_mw=25, demand_mw=70).purchase_mw
            35.0
        """
        slot = self._expected_slot(slot_start_utc)
        return self._run.step(
            slot,
            None if price_usd_per_mwh is None else _price(price_usd_per_mwh, slot),
            _number("supply_mw", supply_mw, slot),
            None if demand_mw is None else _number("demand_mw", demand_mw, slot),
        )

    def add_price(self, slot_start_utc: datetime | str, price_usd_per_mwh: float) -> None:
        """Give the spot price of a slot that has already run, under `price_delay_slots`.

        With a delay of `n` slots, the price of slot `t` must be given before the step of slot
        `t + n`. Until then, a later value replaces an earlier one.

        Args:
            slot_start_utc: The start of the slot to which the price belongs, with a time zone.
            price_usd_per_mwh: That slot's spot price.

        Raises:
            InputError: `price_delay_slots` is 0, the slot is not among the last
                `price_delay_slots` that ran, or the price is not a finite number.

        Examples:
            >>> import driftwind
            >>> controller = driftwind.Controller("lyapunov", v=2, price_delay_slots=1)
            >>> _ = controller.step("2024-05-01T00:00Z", supply_mw=0, demand_mw=60)
            >>> controller.add_price("2024-05-01T00:00Z", 25.0)
            >>> controller.step("2024-05-01T00:10Z", supply_mw=10, demand_mw=0).purchase_mw
            50.0
        """
        run, slot = self._run, slot_number(slot_start_utc)
        run.held = run.held.with_price(slot, _price(price_usd_per_mwh, slot), run.tape.next_slot)

    def add_forecasts(self, slots: pd.DataFrame) -> None:
        """Give day-ahead prices, a wind forecast or both.

        However early you give a value, the policy sees it only from the time at which it is
        published. A later value replaces an earlier one. Slots that have run are ignored.

        Args:
            slots: A row for every 10 minutes, with `slot_start_utc` and one or both of
                `day_ahead_usd_per_mwh` and `supply_forecast_mw`. NaN marks a gap.

        Raises:
            InputError: The frame has neither forecast, or its times or values are not valid.

        Examples:
            >>> import pandas as pd
            >>> import driftwind
            >>> times = pd.date_range("2024-05-01T07:00Z", periods=144, freq="10min")
            >>> forecasts = pd.DataFrame({"slot_start_utc": times, "day_ahead_usd_per_mwh": 45.0})
            >>> driftwind.Controller("planner").add_forecasts(forecasts)
        """
        tape = self._run.tape
        tape.forecasts.add(slots, tape.next_slot or 0)
        tape.show_new_forecasts()

    def offer(
        self, slot_start_utc: datetime | str, price_usd_per_mwh: float | None = None
    ) -> float | None:
        """Get the price that a pricing policy offers to its customers in the next slot.

        Post the offer, then call `step` with the demand that it drew. This call changes nothing.

        Args:
            slot_start_utc: The start of the next slot, with a time zone.
            price_usd_per_mwh: That slot's spot price. It is optional with `price_delay_slots`.

        Returns:
            The offer in $/MWh, or None if the policy refuses new demand in this slot.

        Raises:
            InputError: The policy is not `pricing` or `planned_pricing`, the slot is not the next
                one, or the price is missing or not valid.

        Examples:
            >>> import driftwind
            >>> driftwind.Controller("pricing").offer("2024-05-01T00:00Z", 35.0)
            90.0
        """
        slot = self._expected_slot(slot_start_utc)
        price = None if price_usd_per_mwh is None else _price(price_usd_per_mwh, slot)
        quote = self._run.quote(slot, price)
        return quote.offer if quote.accepting else None

    def to_json(self) -> str:
        """Save the controller, so that `from_json` can go on exactly where it is.

        Returns:
            JSON text with a format version. It stops growing once it holds as much history as
                the policy uses.

        Raises:
            InputError: Your own policy has an attribute that JSON would change. Keep its state in
                finite numbers, text, lists and dicts.

        Examples:
            >>> import json
            >>> import driftwind
            >>> json.loads(driftwind.Controller("planner").to_json())["policy"]
            'planner'
        """
        return json.dumps(self._run.saved(), allow_nan=False)

    @classmethod
    def from_json(
        cls,
        text: str | bytes,
        *,
        policy: PolicyChoice | None = None,
        demand_curve: DemandFunction | str | None = None,
    ) -> Self:
        """Restore a controller that this or an earlier release saved.

        A saved state never imports code, so you must pass your own policy or curve again.

        Args:
            text: What `to_json` returned.
            policy: Your own policy, if the controller ran one. Its attributes are restored.
            demand_curve: Your own demand curve, if the controller used one.

        Returns:
            A controller that expects the same slot as the one that was saved.

        Raises:
            InputError: The text is damaged or of a newer format, or your own policy or curve is
                missing or is not the one that was saved.

        Examples:
            >>> import driftwind
            >>> controller = driftwind.Controller("lyapunov")
            >>> _ = controller.step("2024-05-01T00:00Z", 35.0, supply_mw=20, demand_mw=60)
            >>> driftwind.Controller.from_json(controller.to_json()).backlog_mwh
            10.0
        """
        try:
            document = read_document(text)
            name, settings = document["policy"], document["settings"]
            if ":" in name and policy is None:
                raise InputError(f"This state is of your own policy {name}. Pass it as policy=.")
            if name in SELLERS and settings["demand_curve"] not in DEMAND_CURVES:
                if demand_curve is None:
                    raise InputError("This state uses your own curve. Pass it as demand_curve=.")
                settings["demand_curve"] = demand_curve
            charges = TariffSettings.model_validate(document.get("tariff", {}))
            run = LiveRun(name if policy is None else policy, saved_parameters(document), charges)
            # A class may have moved to another module since, as from __main__.
            if run.name.rpartition(":")[2] != name.rpartition(":")[2]:
                raise InputError(f"This state is of {name}, not {run.name}. Pass that one.")
            run.restore(document)
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError) as error:
            raise InputError(
                f"This is not a controller's state, or it is damaged ({error!r:.80}). "
                "Give from_json the text that to_json returned."
            ) from None
        controller = cls.__new__(cls)
        controller._run = run
        return controller

    def _expected_slot(self, moment: datetime | str) -> int:
        expected = self._run.tape.next_slot
        if expected is not None and isinstance(moment, datetime) and moment == slot_start(expected):
            return expected
        slot = slot_number(moment)
        if expected is not None and slot != expected:
            raise InputError(
                f"The next slot is {slot_name(expected)}, not {slot_name(slot)}. "
                "Step through every slot once, in order."
            )
        return slot


def _missing_last_prices(slots: pd.DataFrame, most: int) -> int:
    """How many rows at the end have no price, up to `most`."""
    is_missing = slots[[_PRICE]].tail(most).isna().all(axis="columns")
    return int(is_missing.iloc[::-1].cummin().sum())


def _price(value: object, slot: int) -> float:
    return _number(_PRICE, value, slot, lowest=-LARGEST_VALUE)


def _number(name: str, value: object, slot: int, lowest: float = 0) -> float:
    if isinstance(value, Real) and lowest <= float(value) <= LARGEST_VALUE:
        return float(value)
    raise InputError(
        f"{name} is {value!r} at {slot_name(slot)}. "
        f"Give a finite number{'' if lowest else ' that is not negative'}."
    )
