"""Which of the [model] settings apply to requests."""

from dataclasses import fields

from driftwind.domain.clock import market_zone
from driftwind.errors import InputError
from driftwind.model.requests.parameters import RequestParameters
from driftwind.scenario.model_table import ModelSettings

FOR_REQUESTS = {field.name for field in fields(RequestParameters)} - {"timezone"}
NOT_FOR_REQUESTS = ModelSettings.model_fields.keys() - FOR_REQUESTS
_REASONS = {
    ("deadline_slots", "classes"): "each request has its own departure",
    ("demand_max_mw", "seed"): "the log takes the place of demand",
    ("lead_time_slots",): "their plant delivers a purchase in its own slot",
    ("battery_",): "their plant has no battery",
}
_PRICING = "it describes the modelled customers of pricing"


def resolve_for_requests(model: ModelSettings, timezone: str) -> RequestParameters:
    """Takes what applies. Refuse or show the rest: see `unused_by_requests`."""
    values = {name: getattr(model, name) for name in FOR_REQUESTS}
    return RequestParameters(**values, timezone=market_zone(timezone).key)


def unused_by_requests(model: ModelSettings) -> dict[str, str]:
    """Each setting that is off its default and has no effect on requests, with the reason."""
    return {
        name: next((why for stems, why in _REASONS.items() if name.startswith(stems)), _PRICING)
        for name, field in ModelSettings.model_fields.items()
        if name in NOT_FOR_REQUESTS and getattr(model, name) != field.default
    }


def refuse_unused(model: ModelSettings) -> None:
    for name, reason in unused_by_requests(model).items():
        raise InputError(f"{name} does not apply to requests: {reason}. Leave it unset.")
