"""What a report's slots carry beside their rows, so that `simulate` gives the report's figures."""

import math
from typing import TYPE_CHECKING, Self

from pydantic import AwareDatetime, BaseModel, ConfigDict, ValidationError

from driftwind.domain.clock import DEFAULT_TIMEZONE
from driftwind.errors import InputError
from driftwind.scenario.sizing import DemandFit

if TYPE_CHECKING:
    import pandas as pd

ATTRS_KEY = "driftwind"


class NextDay(BaseModel):
    """Forecasts for the slots after the last row. They were published before the window ended."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    start_utc: AwareDatetime
    day_ahead_usd_per_mwh: tuple[float | None, ...] = ()
    supply_forecast_mw: tuple[float | None, ...] = ()

    @classmethod
    def of(cls, slots: "pd.DataFrame") -> Self:
        """From that day's slots, with `slot_start_utc` and either forecast. NaN is a gap."""
        values = {
            name: [None if math.isnan(value) else value for value in slots[name]]
            for name in cls.model_fields
            if name in slots.columns
        }
        return cls.model_validate({"start_utc": slots["slot_start_utc"].iloc[0], **values})


class SlotsContext(BaseModel):
    """Kept in `DataFrame.attrs`, which pandas writes to Parquet and reads back."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    timezone: str = DEFAULT_TIMEZONE
    demand_fit: DemandFit | None = None
    next_day: NextDay | None = None
    # The clocks of the forecasts' publishers, where they are known.
    day_ahead_timezone: str | None = None
    wind_forecast_timezone: str | None = None

    @classmethod
    def of(cls, slots: "pd.DataFrame") -> Self:
        """The defaults, where the frame has none."""
        try:
            return cls.model_validate(slots.attrs.get(ATTRS_KEY, {}))
        except ValidationError as error:
            problem = error.errors()[0]
            raise InputError(
                f"The slots' attrs[{ATTRS_KEY!r}] is damaged at {problem['loc']}: "
                f"{problem['msg']}. Read the report's slots again, or remove that entry."
            ) from None

    def attached_to(self, slots: "pd.DataFrame") -> "pd.DataFrame":
        """The same rows, with this context."""
        slots = slots.copy(deep=False)
        slots.attrs = {**slots.attrs, ATTRS_KEY: self.model_dump(mode="json")}
        return slots
