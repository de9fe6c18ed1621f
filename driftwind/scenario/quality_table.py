"""The [quality] table."""

from typing import Self

from pydantic import Field, model_validator

from driftwind.strict import StrictTable


class QualitySettings(StrictTable):
    max_filled_share: float = Field(
        default=0.02, ge=0, le=1, description="A larger share of filled slots stops the report."
    )
    min_price_usd_per_mwh: float = Field(
        default=-5000, description="A lower price stops the report."
    )
    max_price_usd_per_mwh: float = Field(
        default=9000, description="A higher price stops the report."
    )

    @model_validator(mode="after")
    def _limits_leave_room(self) -> Self:
        if self.min_price_usd_per_mwh >= self.max_price_usd_per_mwh:
            raise ValueError("min_price_usd_per_mwh must be below max_price_usd_per_mwh")
        return self
