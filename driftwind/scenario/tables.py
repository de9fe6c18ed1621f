"""The smaller tables of the settings: [window], [demand], [nightly] and [dask]."""

from datetime import time
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from driftwind.domain.clock import DEFAULT_TIMEZONE, market_zone
from driftwind.support.strict import StrictTable


class WindowSettings(StrictTable):
    months: int = Field(
        default=6, ge=1, le=120, description="The calendar months that a report covers."
    )
    days: int | None = Field(
        default=None,
        ge=7,
        le=3660,
        description="The window's length in days, in place of months. It must be 7 or more.",
    )
    timezone: str = Field(
        default=DEFAULT_TIMEZONE,
        description="The market's time zone, for days, peak hours, the schedule and the reports.",
    )

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, timezone: str) -> str:
        return market_zone(timezone).key

    @model_validator(mode="after")
    def _one_length(self) -> Self:
        if self.days is not None and "months" in self.model_fields_set:
            raise ValueError("it has both months and days. Keep one")
        return self


class DemandSettings(StrictTable):
    source: Literal["uniform", "imported", "requests"] | None = Field(
        default=None,
        examples=["uniform"],
        description='"uniform" for the paper\'s model, "imported", or "requests" for a log. '
        'Unset, it is "imported" once you have imported demand.',
    )


class NightlySettings(StrictTable):
    at: time = Field(
        default=time(3, 30),
        description="When `driftwind serve` starts the nightly run, in window.timezone.",
    )
    catch_up_days: int = Field(
        default=92, ge=0, le=3660, description="The most missed days that one run catches up on."
    )
    timeout_minutes: float = Field(
        default=360,
        gt=0,
        le=30 * 24 * 60,
        description="A nightly run that takes longer fails, and names the task it was in.",
    )
    notify_block: str | None = Field(
        default=None,
        examples=["slack-webhook/on-call"],
        pattern=r"^[^/]+/[^/]+$",
        description='The Prefect block, as "type/name", that is notified when a nightly run fails.',
    )

    @field_validator("at")
    @classmethod
    def _on_the_markets_clock(cls, at: time) -> time:
        if at.tzinfo or at.second or at.microsecond:
            raise ValueError('give the hour and minute on the market\'s clock, like "03:30"')
        return at


class DaskSettings(StrictTable):
    address: str | None = Field(
        default=None,
        examples=["tcp://127.0.0.1:8786"],
        min_length=1,
        description='A Dask scheduler, as "tcp://host:8786", that takes the days of a backfill.',
    )
    timeout_s: float = Field(
        default=120,
        gt=0,
        description="How long a backfill waits for the scheduler, or for any worker.",
    )
