"""What a reader must know of a report's inputs, in words."""

from collections.abc import Iterator

from driftwind.records.origins import Origins
from driftwind.report import formats
from driftwind.sources import dataset_named

STATED_TRULY = "Drivers are assumed to state their real departure when they arrive."


def notes_on(origins: Origins, synthetic: bool) -> tuple[str, ...]:
    return tuple(_notes(origins, synthetic))


def credit(dataset: str) -> str:
    return " and ".join(dataset_named(name).credit for name in dataset.split(" and "))


def _notes(origins: Origins, synthetic: bool) -> Iterator[str]:
    wind = origins.wind
    if synthetic:
        yield "The data is synthetic: the figures say nothing about a real market."
    if wind.replayed_year:
        yield (
            f"Wind is replayed from {wind.replayed_year} by month, day and time, which removes "
            "the link between wind and price."
        )
    for name in (origins.prices.dataset, *wind.dataset.split(" and ")):
        yield from dataset_named(name).notes
    if wind.scale != 1:
        yield (
            f"The stored wind is multiplied by {wind.scale:.4g}, for a plant of "
            f"{formats.power(wind.capacity_mw)}."
        )
    if origins.demand.is_log:
        yield f"The sessions are synthetic too. {STATED_TRULY}" if synthetic else STATED_TRULY
    elif in_hindsight := origins.demand.fitted_in_hindsight:
        yield (
            f"Fitted in hindsight, on the window's own demand: {formats.listed(in_hindsight)}. "
            "To avoid that, set them under [model], or import demand from before the window."
        )
    elif not origins.demand.modelled:
        yield "The model's settings that are unset follow the demand of the days before the window."
    yield "How demand answers to the offer price is an assumption, not a measurement."
