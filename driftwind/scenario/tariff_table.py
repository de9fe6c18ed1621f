"""The [tariff] table, whose keys also serve `--set` and `simulate()`."""

from contextlib import suppress
from typing import Literal

from pydantic import Field, field_validator

from driftwind.domain.tariff import KW_PER_MW, Tariff
from driftwind.support.strict import StrictTable

_LARGEST = 1e9


class TariffSettings(StrictTable):
    adder_usd_per_mwh: float = Field(
        default=0.0,
        ge=0,
        le=_LARGEST,
        description="Network and other charges on each MWh that is bought.",
    )
    demand_charge_usd_per_kw_month: float = Field(
        default=0.0,
        ge=0,
        le=_LARGEST,
        description="The charge on each calendar month's highest purchase.",
    )
    export_price: Literal["spot"] | float | None = Field(
        default=None,
        examples=["spot"],
        description='What spare wind is sold at: "spot", or a number in $/MWh. '
        "Unset, it earns nothing.",
    )

    @field_validator("export_price", mode="before")
    @classmethod
    def _spot_or_a_price(cls, price: object) -> object:
        if price is None or price == "spot":
            return price
        with suppress(ValueError, TypeError):
            if not isinstance(price, bool) and 0 <= (number := float(str(price))) <= _LARGEST:
                return number
        raise ValueError('use "spot", or a finite number of $/MWh that is not negative')

    def tariff(self) -> Tariff:
        return Tariff(
            adder_usd_per_mwh=self.adder_usd_per_mwh,
            export_share=float(self.export_price == "spot"),
            export_usd_per_mwh=self.export_price if isinstance(self.export_price, float) else 0.0,
            demand_charge_usd_per_mw=self.demand_charge_usd_per_kw_month * KW_PER_MW,
        )
