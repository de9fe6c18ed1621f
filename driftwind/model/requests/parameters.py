"""The values in force for requests."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class RequestParameters:
    """The part of the [model] table that applies. Nothing here is scaled to the paper's plant."""

    request_max_power_kw: float
    purchase_max_mw: float | None  # None is no limit.
    price_delay_slots: int
    v: float | None  # None, as for `epsilon`, follows the requests that have arrived.
    epsilon: float | None
    price_cap: float
    policies: tuple[str, ...]
    timezone: str
