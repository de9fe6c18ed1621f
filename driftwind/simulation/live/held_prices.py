"""The spot prices of the last `price_delay_slots` slots, which the policy may not see yet."""

from dataclasses import dataclass
from typing import Self

from driftwind.errors import InputError
from driftwind.model.slot_arrays import slot_name


@dataclass(frozen=True)
class HeldPrices:
    prices: tuple[float | None, ...]  # Oldest first. None is a price that has not arrived.

    def newest_known(self, slot: int, own_price: float | None) -> float:
        """The price that the policy sees in `slot`, which is the next to run."""
        known = (*self.prices, own_price)[0]
        if known is not None:
            return known
        if not self.prices:
            raise InputError(
                f"price_usd_per_mwh is None at {slot_name(slot)}. Give a finite number, or set "
                "price_delay_slots if prices reach you late."
            )
        raise InputError(
            f"To decide {slot_name(slot)}, the policy needs the price of "
            f"{slot_name(slot - len(self.prices))}. Give it with add_price first."
        )

    def after(self, own_price: float | None) -> Self:
        """Those that are held once a slot with this price has run."""
        return type(self)((*self.prices, own_price)[1:])

    def with_price(self, slot: int, price: float, next_slot: int | None) -> Self:
        if not self.prices:
            raise InputError("price_delay_slots is 0, so give each slot's price to step.")
        if next_slot is None or slot >= next_slot:
            raise InputError(
                f"The slot {slot_name(slot)} has not run. Step through it before you add its price."
            )
        if (place := slot - next_slot + len(self.prices)) < 0:
            raise InputError(
                f"The price of {slot_name(slot)} comes too late to be used. The oldest that can "
                f"be added is that of {slot_name(next_slot - len(self.prices))}."
            )
        return type(self)((*self.prices[:place], price, *self.prices[place + 1 :]))
