"""What must hold of the prices, the wind, the aligned window and the results."""

import html

import pandas as pd

from driftwind.clock import SLOT, SLOTS_PER_DAY, SLOTS_PER_HOUR
from driftwind.expectations.rules import Rule, Suite, present, rarely, rows, typed, unique, within
from driftwind.schema import DEMAND, PRICE, PRICE_FILLED, SLOT_START, SLOTS, SUPPLY, SUPPLY_FILLED
from driftwind.slots.align import DayInputs

_IMPORT_MORE = "Import the missing data, or raise quality.max_filled_share."
_NO_PAST = "A gap can only be filled from earlier data. Import these dates."
_PRICE_UNIT = "Check the file's unit, and import it again with the right --unit."
_CORRECT = (
    'Import corrected prices, with prices.source = "imported" for as long as the nightly re-read '
    "would put the old ones back."
)
_BUG = "This is a fault in driftwind, or in a policy of your own. Please report it."


def prices_suite(inputs: DayInputs) -> Suite:
    frame, limits, on_last_day = inputs.frame, inputs.quality, inputs.on_last_day
    price, filled = frame[PRICE.name], frame[PRICE_FILLED.name]
    table = frame[[SLOT_START.name, PRICE.name, PRICE_FILLED.name]].assign(
        last_day_absent=on_last_day & bool(filled[on_last_day].all()),
        filled_on_last_day=on_last_day & filled,
        unchanged_slots=_unchanged_slots(price),
        daily_level_usd_per_mwh=price.abs().groupby(inputs.pacific_days).transform("mean"),
    )
    low, high = limits.min_price_usd_per_mwh, limits.max_price_usd_per_mwh
    rules = [
        rarely(
            "last_day_absent",
            "The report's own day has prices",
            0,
            advice="Run again once they are published, or import them.",
        ),
        _few_filled(PRICE_FILLED.name, "prices", limits.max_filled_share),
        present(PRICE.name, "Every slot has a price", _NO_PAST),
        within(
            PRICE.name,
            f"Prices lie between {low:,.0f} and {high:,.0f} dollars a MWh",
            least=low,
            most=high,
            advice=f"If these are real, widen the limits in [quality]. If not: {_CORRECT}",
        ),
        within(
            "daily_level_usd_per_mwh",
            "Each day's price level is that of dollars a MWh, not of dollars a kWh",
            least=1,
            advice=_PRICE_UNIT,
        ),
        within(
            "unchanged_slots",
            "No price is stuck for more than three days",
            most=3 * SLOTS_PER_DAY,
            advice=_CORRECT,
        ),
        rarely(
            "filled_on_last_day",
            "Prices are fresh: none is filled on the report's own day",
            0,
            severity="warning",
        ),
        within(
            "unchanged_slots",
            "No price is stuck for more than six hours",
            most=6 * SLOTS_PER_HOUR,
            severity="warning",
        ),
    ]
    return Suite("prices", table, rules)


def wind_suite(inputs: DayInputs) -> Suite:
    frame, site_mw = inputs.frame, inputs.site_capacity_mw
    supply, filled = frame[SUPPLY.name], frame[SUPPLY_FILLED.name]
    capacity_mw = inputs.sources["wind"]["capacity_mw"]
    unchanged = _unchanged_slots(supply)
    columns = [
        SLOT_START.name,
        SUPPLY.name,
        SUPPLY_FILLED.name,
        "lowest_site_mw",
        "highest_site_mw",
    ]
    table = frame[columns].assign(
        filled_on_last_day=inputs.on_last_day & filled,
        # A calm or a gale holds the output still for days, and neither is a fault.
        unchanged_slots=unchanged,
        unchanged_part_load_slots=unchanged.where(supply.between(0, capacity_mw, "neither"), 0),
        peak_share_of_capacity=supply.max() / capacity_mw,
    )
    rules = [
        _few_filled(SUPPLY_FILLED.name, "wind slots", inputs.quality.max_filled_share),
        present(SUPPLY.name, "Every slot has wind", _NO_PAST),
        within("lowest_site_mw", "No site's output is negative", least=0),
        within(
            "highest_site_mw",
            f"No site gives more than its {site_mw:g} MW",
            most=site_mw * 1.001,  # Averages and packed values round a little above it.
            advice="Set wind.site_capacity_mw to the real size, or check the file's unit.",
        ),
        rarely(
            "filled_on_last_day",
            "Wind is fresh: none is filled on the report's own day",
            0,
            severity="warning",
        ),
        within(
            "unchanged_part_load_slots",
            "Output is not stuck at part load for more than twelve hours",
            most=12 * SLOTS_PER_HOUR,
            severity="warning",
        ),
        within(
            "unchanged_slots",
            "Output is not stuck at any level for more than five days",
            most=5 * SLOTS_PER_DAY,
            severity="warning",
        ),
        within(
            "peak_share_of_capacity",
            "Output reaches a tenth of capacity, as it would in MW",
            least=0.1,
            severity="warning",
            advice="Check the file's unit, and wind.site_capacity_mw.",
        ),
    ]
    return Suite("wind", table, rules)


def window_suite(inputs: DayInputs) -> Suite:
    frame, slot_count = inputs.frame, len(inputs.window.grid)
    share = inputs.quality.max_filled_share
    table = inputs.slots.assign(
        slots_since_previous=pd.DatetimeIndex(frame[SLOT_START.name]).diff() / pd.Timedelta(SLOT),
        filled=inputs.filled,
        no_demand_at_all=bool(frame[DEMAND.name].eq(0).all()),
    )
    own_demand = 'Import demand for these dates, or set demand.source = "uniform".'
    rules = [
        *typed(*SLOTS),
        rows("The window has every slot of its six months", least=slot_count, most=slot_count),
        unique(SLOT_START.name, "No slot occurs twice"),
        within("slots_since_previous", "The 10-minute grid is unbroken", least=1, most=1),
        present(DEMAND.name, "Every slot has demand", own_demand),
        rarely("no_demand_at_all", "Demand is not zero throughout", 0, advice=own_demand),
        within(
            DEMAND.name,
            "Demand lies between 0 and its maximum",
            least=0,
            most=inputs.model.demand_max_mw,
            advice="Raise model.demand_max_mw, or leave it unset to follow the data.",
        ),
        _few_filled("filled", "slots", share),
        rarely(
            "filled",
            f"At most {_percent(share / 4)} of the slots are filled",
            share / 4,
            severity="warning",
        ),
    ]
    return Suite("window", table, rules)


def results_suite(checks: pd.DataFrame) -> Suite:
    """`checks` has a row for each bound, deadline and energy balance of each policy."""
    # Data Docs print values as they are, and a class's name comes from the user.
    table = checks.assign(check=(checks["policy"] + ": " + checks["check"]).map(html.escape))
    rules = [
        rows("The results were checked", least=1),
        present("slack", "Every check has a result", _BUG),
        within("slack", "Every bound, deadline and energy balance holds", least=0, advice=_BUG),
    ]
    return Suite("results", table, rules)


def _few_filled(flag: str, things: str, share: float) -> Rule:
    description = f"At most {_percent(share)} of the {things} are filled"
    return rarely(flag, description, share, advice=_IMPORT_MORE)


def _percent(share: float) -> str:
    return f"{100 * share:g}%"


def _unchanged_slots(values: "pd.Series[float]") -> "pd.Series[int]":
    """The length of the run of equal values that each slot is in."""
    return values.groupby(values.diff().ne(0).cumsum()).transform("size")
