"""What a user is charged and paid, beside the spot price."""

from typing import NamedTuple

KW_PER_MW = 1000
HOURS_PER_MONTH = 730  # On average.


class Tariff(NamedTuple):
    """The default is the paper's: energy costs the spot price, and spare wind earns nothing."""

    adder_usd_per_mwh: float = 0.0
    # Spare wind earns this share of the spot price, plus a fixed amount.
    export_share: float = 0.0
    export_usd_per_mwh: float = 0.0
    demand_charge_usd_per_mw: float = 0.0  # Of each month's highest purchase.

    @property
    def pays_for_exports(self) -> bool:
        return bool(self.export_share or self.export_usd_per_mwh)

    def without_peaks(self) -> "Tariff":
        """With the demand charge as a level load would pay it, on each MWh."""
        adder = self.adder_usd_per_mwh + self.demand_charge_usd_per_mw / HOURS_PER_MONTH
        return self._replace(adder_usd_per_mwh=adder, demand_charge_usd_per_mw=0.0)


NO_TARIFF = Tariff()
