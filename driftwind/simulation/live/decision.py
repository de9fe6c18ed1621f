"""What a live controller answers in each slot."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Decision:
    """What to do in one slot, as `Controller.step` returns it.

    All fields but `buy_below_usd_per_mwh` are columns of a back-test's trace. Amounts in MW are
    held for the 10-minute slot. A field that does not apply is None.

    Attributes:
        purchase_mw: The power to buy, including any that charges the battery.
        wind_used_mw: The wind to use, including any that charges the battery.
        demand_mw: The demand that joined the queue in this slot.
        backlog_mwh: The demand that was waiting at the start of the slot.
        offer_usd_per_mwh: The price that a pricing policy offered to its customers.
        accepting: Whether a pricing policy accepted new demand.
        battery_charge_mw: The power into the battery.
        battery_discharge_mw: The power out of the battery.
        battery_mwh: The energy in the battery at the start of the slot.
        export_mw: The spare wind to sell. It is None if the tariff pays for exports, wind is
            spare, and the slot's price was not given, because that price decides whether the
            wind is sold or curtailed.
        buy_below_usd_per_mwh: The spot price below which the policy chooses to buy in this slot,
            which is the limit price for a bid. Above it, the policy buys only what its deadline
            requires. The tariff's adder is already subtracted, and a battery's own purchases
            are not covered. It is None where no price would change the choice, as when nothing
            is waiting, and always for `immediate`, `deadline` and your own policy.

    Examples:
        >>> import driftwind
        >>> controller = driftwind.Controller("lyapunov", v=2)
        >>> _ = controller.step("2024-05-01T00:00Z", 50.0, supply_mw=0, demand_mw=60)
        >>> decision = controller.step("2024-05-01T00:10Z", 25.0, supply_mw=10, demand_mw=0)
        >>> decision.buy_below_usd_per_mwh, decision.purchase_mw, decision.wind_used_mw
        (30.0, 50.0, 10.0)
    """

    purchase_mw: float
    wind_used_mw: float
    demand_mw: float
    backlog_mwh: float
    offer_usd_per_mwh: float | None = None
    accepting: bool | None = None
    battery_charge_mw: float | None = None
    battery_discharge_mw: float | None = None
    battery_mwh: float | None = None
    export_mw: float | None = 0.0
    buy_below_usd_per_mwh: float | None = None
