"""A run of consecutive slots, as arrays."""

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cached_property, lru_cache
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from driftwind.domain.clock import SLOT, SLOTS_PER_DAY, SLOTS_PER_HOUR, market_zone
from driftwind.domain.tariff import Tariff
from driftwind.model.months import Months, months_of
from driftwind.model.tariff import purchase_and_export_prices

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Records = NDArray[np.void]  # Rows of named floats: see `new_records`.

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
SLOTS_PER_WEEK = 7 * SLOTS_PER_DAY
_EPOCH_WEEKDAY = 3  # A Thursday.

# For what a night's hundreds of runs all ask of the clock. Callers must not write to the answer.
remembered = lru_cache(maxsize=8)


@dataclass(frozen=True)
class SlotArrays:
    """What a back-test is given."""

    first_slot: int  # In slots since 1970.
    timezone: str  # The market's.
    spot: Floats  # $/MWh
    supply_mw: Floats
    demand_mw: Floats
    # From the first slot too, but of any length. NaN is a missing value.
    day_ahead: Floats = field(default_factory=lambda: np.empty(0))  # $/MWh
    supply_forecast_mw: Floats = field(default_factory=lambda: np.empty(0))
    # The clocks on which those two are published, where they are not the market's.
    publishers_timezones: tuple[str | None, str | None] = (None, None)
    tariff: Tariff = field(default_factory=Tariff)

    def __len__(self) -> int:
        return len(self.spot)

    def without_forecasts(self) -> Self:
        return replace(self, day_ahead=np.empty(0), supply_forecast_mw=np.empty(0))

    def padded(self, count: int) -> Self:
        """With `count` more slots, all zero. The forecasts stay as they are."""
        spot, supply_mw, demand_mw = (
            np.pad(values, (0, count)) for values in (self.spot, self.supply_mw, self.demand_mw)
        )
        return replace(self, spot=spot, supply_mw=supply_mw, demand_mw=demand_mw)

    @cached_property
    def week_slot(self) -> Integers:
        return week_slots(self.first_slot, len(self), self.timezone).copy()

    @cached_property
    def day(self) -> Integers:
        """Each slot's day on the market's clock, from 0."""
        days = local_slots(self.first_slot, len(self), self.timezone) // SLOTS_PER_DAY
        return days - int(days.min())

    @cached_property
    def months(self) -> Months:
        return _months(self.first_slot, len(self), self.timezone)

    def hourly_means(self, values: Floats) -> tuple[float | None, ...]:
        """By hour of the market's day, from 00:00. NaN is left out, and an empty hour is None."""
        known = ~np.isnan(values)
        hours = self.week_slot[known] % SLOTS_PER_DAY // SLOTS_PER_HOUR
        totals, counts = np.bincount(hours, values[known], 24), np.bincount(hours, minlength=24)
        return tuple(total / n if n else None for total, n in zip(totals, counts, strict=True))

    @cached_property
    def _prices(self) -> tuple[Floats, Floats]:
        return purchase_and_export_prices(self.tariff, self.spot)

    @property
    def purchase_price(self) -> Floats:
        return self._prices[0]

    @property
    def export_price(self) -> Floats:
        return self._prices[1]

    @cached_property
    def settlement_price(self) -> float:
        """The price at which the backlog left at the end is settled."""
        return float(self.purchase_price.mean())


def new_records(*fields: str, rows: int = 1) -> Records:
    """Zeros that a kernel reads and writes by name."""
    return np.zeros(rows, [(name, np.float64) for name in fields])


def slot_start(slot: int) -> datetime:
    return EPOCH + int(slot) * SLOT


def slot_name(slot: int) -> str:
    return f"{slot_start(slot):%Y-%m-%d %H:%M} UTC"


@remembered
def local_slots(first_slot: int, count: int, timezone: str) -> Integers:
    """What the market's clock shows as each slot starts, in slots since 1970."""
    offsets = _utc_offsets(first_slot, count, market_zone(timezone))
    return np.arange(first_slot, first_slot + count) + offsets


@remembered
def week_slots(first_slot: int, count: int, timezone: str) -> Integers:
    """Each slot's place in the week on the market's clock: 0 is Monday 00:00."""
    local = local_slots(first_slot, count, timezone)
    return (local + _EPOCH_WEEKDAY * SLOTS_PER_DAY) % SLOTS_PER_WEEK


@remembered
def _months(first_slot: int, count: int, timezone: str) -> Months:
    return months_of(slot_start(first_slot), count, timezone)


def _utc_offsets(first_slot: int, count: int, zone: ZoneInfo) -> Integers:
    """Found by bisection: clock changes are weeks apart, so equal ends hide none in a fortnight."""
    first, last = _utc_offset(first_slot, zone), _utc_offset(first_slot + count - 1, zone)
    if first == last and count <= 2 * SLOTS_PER_WEEK:
        return np.full(count, first)
    half = count // 2
    return np.concatenate(
        [_utc_offsets(first_slot, half, zone), _utc_offsets(first_slot + half, count - half, zone)]
    )


def _utc_offset(slot: int, zone: ZoneInfo) -> int:
    start = slot_start(slot)
    return (start.astimezone(zone).replace(tzinfo=UTC) - start) // SLOT
