"""What must hold of the prices, the wind, the aligned window and the results."""

from collections.abc import Collection

from driftwind.domain.clock import SLOTS_PER_DAY, SLOTS_PER_HOUR
from driftwind.domain.inputs import FORECASTS, INPUTS, PRICES, REQUESTS, WIND, Forecast, InputSeries
from driftwind.domain.schema import DEMAND, PRICE, PRICE_FILLED, SLOT_START, SLOTS, SUPPLY
from driftwind.expectations.rules import (
    Rule,
    Suite,
    Threshold,
    parameter,
    present,
    rarely,
    rows,
    typed,
    unique,
    within,
)
from driftwind.scenario.quality_table import QualitySettings

_IMPORT_MORE = "Import the missing data, or raise quality.max_filled_share."
_NO_PAST = "A gap can only be filled from earlier data. Import these dates."
_PRICE_UNIT = "Check the file's unit, and import it again with the right --unit."
_CORRECT = (
    'Import corrected prices, with prices.source = "imported" for as long as the nightly re-read '
    "would put the old ones back."
)
_BUG = "This is a fault in driftwind, or in a policy of your own. Please report it."


def built_in_suites(
    limits: QualitySettings, inputs: Collection[InputSeries] = INPUTS
) -> list[Suite]:
    """Those that run on the window's slots, where these inputs are in use."""
    forecasts = [forecast_suite(each, limits) for each in FORECASTS if each in inputs]
    log = [requests_suite()] if REQUESTS in inputs else []
    wind = [wind_suite(limits)] if WIND in inputs else []
    return [prices_suite(limits), *wind, *forecasts, *log, window_suite(limits, inputs)]


def prices_suite(limits: QualitySettings) -> Suite:
    low, high = limits.min_price_usd_per_mwh, limits.max_price_usd_per_mwh
    rules = [
        rarely(
            "own_day",
            "price_last_day_absent",
            "The report's own day has prices",
            "The report's own day has no prices",
            0,
            advice="Run again once they are published, or import them.",
        ),
        _few_filled(PRICE_FILLED.name, "prices", limits.max_filled_share),
        present(
            "present",
            PRICE.name,
            "Every slot has a price",
            "Prices are missing in $slots",
            _NO_PAST,
        ),
        within(
            "range",
            PRICE.name,
            f"Prices lie between {low:,.0f} and {high:,.0f} dollars a MWh",
            "Prices are out of range in $slots, and reach $worst dollars a MWh",
            least=low,
            most=high,
            advice=f"If these are real, widen the limits in the quality table. If not: {_CORRECT}",
        ),
        within(
            "level",
            "price_level_usd_per_mwh",
            "Each day's price level is that of dollars a MWh, not of dollars a kWh",
            "Prices look like dollars a kWh: one day's mean is only $worst",
            least=1,
            advice=_PRICE_UNIT,
        ),
        within(
            "stuck_days",
            "price_unchanged_slots",
            "No price is stuck for more than three days",
            "The price has not changed for $worst_time",
            most=3 * SLOTS_PER_DAY,
            advice=_CORRECT,
        ),
        rarely(
            "fresh",
            "price_filled_on_last_day",
            "Prices are fresh: none is filled on the report's own day",
            "Prices were filled in for $slots of the report's own day",
            0,
            severity="warning",
        ),
        within(
            "stuck_hours",
            "price_unchanged_slots",
            "No price is stuck for more than six hours",
            "The price has not changed for $worst_time",
            most=6 * SLOTS_PER_HOUR,
            severity="warning",
        ),
    ]
    return Suite("prices", rules, "Are the spot prices complete, plausible and moving?")


def wind_suite(limits: QualitySettings) -> Suite:
    rules = [
        _few_filled("supply_overdue", "wind slots", limits.max_filled_share),
        present(
            "present", SUPPLY.name, "Every slot has wind", "Wind is missing in $slots", _NO_PAST
        ),
        within(
            "negative",
            "supply_lowest_site_mw",
            "No site's output is negative",
            "Wind is negative in $slots, down to $worst MW",
            least=0,
            advice="Import these slots again, with 0 for what idle turbines draw.",
            waivable=False,
        ),
        within(
            "capacity",
            "supply_highest_site_mw",
            "No site gives more than its $site_capacity_mw MW",
            "Wind reaches $worst MW at a site of $site_capacity_mw MW",
            most=parameter("site_limit_mw"),
            advice="Set wind.site_capacity_mw to the real size, or check the file's unit.",
        ),
        rarely(
            "fresh",
            "supply_filled_on_last_day",
            "Wind is fresh: none is filled on the report's own day",
            "Wind was filled in for $slots of the report's own day",
            0,
            severity="warning",
        ),
        within(
            "stuck_hours",
            "supply_unchanged_part_load_slots",
            "Output is not stuck at part load for more than twelve hours",
            "Wind has not changed for $worst_time, at part load",
            most=12 * SLOTS_PER_HOUR,
            severity="warning",
        ),
        within(
            "stuck_days",
            "supply_unchanged_slots",
            "Output is not stuck at any level for more than five days",
            "Wind has not changed for $worst_time",
            most=5 * SLOTS_PER_DAY,
            severity="warning",
        ),
        within(
            "level",
            "supply_peak_share",
            "Output reaches a tenth of capacity, as it would in MW",
            "Wind reaches only $worst_percent of the plant's capacity",
            least=0.1,
            severity="warning",
            advice="Check the file's unit, and wind.site_capacity_mw.",
        ),
        rarely(
            "replayed",
            "supply_stands_in",
            "Wind is the window's own, and not another year's in its place",
            "Wind is missing for the whole window, so another year's is replayed",
            0,
            severity="warning",
            advice="Import wind for these dates, or set wind.replay = true if a replay is meant.",
        ),
        within(
            "hub_capacity",
            "supply_region_mw",
            "The region's output stays within $hub_capacity_mw MW, above which it is clipped",
            "The region's wind reaches $worst MW, and is clipped at $hub_capacity_mw MW",
            most=parameter("hub_capacity_mw"),
            severity="warning",
            advice="$hub_advice",
        ),
    ]
    return Suite("wind", rules, "Is the wind complete, moving, and within the plant's size?")


def forecast_suite(forecast: Forecast, limits: QualitySettings) -> Suite:
    """Warnings only, since a policy can do without a forecast."""
    least: Threshold = 0
    most: Threshold = parameter("capacity_mw")
    if forecast.of == PRICES:
        least, most = limits.min_price_usd_per_mwh, limits.max_price_usd_per_mwh
    mend = "Check the file's unit, and import it again."
    rules = [
        rarely(
            "present",
            f"{forecast.prefix}_missing",
            f"Every slot has its {forecast.label}",
            f"The {forecast.label} is missing in $slots",
            0,
            severity="warning",
            advice="Policies do without it there.",
        ),
        within(
            "range",
            forecast.column.name,
            f"The forecast lies within the limits of the {forecast.of.label}",
            f"The {forecast.label} is out of range in $slots, and reaches $worst",
            least=least,
            most=most,
            severity="warning",
            advice=mend,
        ),
        within(
            "level",
            f"{forecast.prefix}_level",
            f"Its level is within five times that of the {forecast.of.label}",
            f"The {forecast.label} averages $worst times what was measured",
            least=0.2,
            most=5,
            severity="warning",
            advice=mend,
        ),
    ]
    return Suite(forecast.name, rules, f"What was known of the {forecast.of.label} a day ahead.")


def requests_suite() -> Suite:
    newer = "Import a newer export with `driftwind import requests`."
    unit = "Check the file's unit, and import it again with the right --unit."
    rules = [
        within(
            "present",
            "requests_inside",
            "The window holds a whole request",
            "No charging session lies wholly inside the window",
            least=1,
            advice="Import requests for these dates. `driftwind status` shows what is stored.",
            waivable=False,
        ),
        within(
            "stopped",
            "requests_final_quiet_days",
            "The log has not stopped: a request arrived in the last $stopped_days days",
            "The log has stopped: no session has begun for $worst days",
            most=parameter("stopped_days"),
            advice=f"{newer} If the site was closed, waive these days.",
        ),
        within(
            "fresh",
            "requests_final_quiet_days",
            "The log is fresh: a request arrived in the last $quiet_days days",
            "No charging session has begun for $worst days",
            most=parameter("quiet_days"),
            severity="warning",
            advice=newer,
        ),
        within(
            "gaps",
            "requests_earlier_quiet_days",
            "No earlier silence in the log is longer than $stopped_days days",
            "The log has a gap of $worst days",
            most=parameter("stopped_days"),
            severity="warning",
            advice="Import what is missing, if the site was open.",
        ),
        within(
            "energy",
            "requests_largest_kwh",
            "No request is above 2,000 kWh",
            "A session takes $worst kWh",
            most=2000,
            severity="warning",
            advice=unit,
        ),
        within(
            "power",
            "requests_needed_kw",
            "No request needs more than 1,000 kW to be served in its stay",
            "A session needs $worst kW to finish in time",
            most=1000,
            severity="warning",
            advice=unit,
        ),
        within(
            "stay",
            "requests_longest_stay_days",
            "No stay is longer than 14 days",
            "A session lasts $worst days",
            most=14,
            severity="warning",
            advice="A departure that was never recorded makes flexibility look larger.",
        ),
    ]
    return Suite("requests", rules, "Is the log of requests current, unbroken and plausible?")


def window_suite(limits: QualitySettings, inputs: Collection[InputSeries]) -> Suite:
    share, slot_count = limits.max_filled_share, parameter("window_slots")
    optional = [forecast.column for forecast in FORECASTS]
    optional += [] if WIND in inputs else [WIND.column, WIND.filled]
    own_demand = 'Import demand for these dates, or set demand.source = "uniform".'
    rules = [
        *typed(*(column for column in SLOTS if column not in optional)),
        rows("length", "The window has every slot of its days", least=slot_count, most=slot_count),
        unique("unique", SLOT_START.name, "No slot occurs twice"),
        within(
            "grid",
            "slots_since_previous",
            "The 10-minute grid is unbroken",
            "The 10-minute grid is broken at $slots",
            least=1,
            most=1,
            waivable=False,
        ),
        present(
            "demand_present",
            DEMAND.name,
            "Every slot has demand",
            "Demand is missing in $slots",
            own_demand,
        ),
        rarely(
            "demand_zero",
            "demand_always_zero",
            "Demand is not zero throughout",
            "Demand is zero throughout the window",
            0,
            advice=own_demand,
        ),
        within(
            "demand_range",
            DEMAND.name,
            "Demand lies between 0 and its maximum",
            "Demand reaches $worst MW, outside its range of 0 to $demand_max_mw MW",
            least=0,
            most=parameter("demand_max_mw"),
            advice="Raise model.demand_max_mw, or leave it unset to follow the data.",
            waivable=False,
        ),
        _few_filled("overdue", "slots", share),
        rarely(
            "some_filled",
            "overdue",
            f"At most {_percent(share / 4)} of the slots are filled",
            "$share of the slots were filled in",
            share / 4,
            severity="warning",
        ),
    ]
    return Suite("window", rules, "Do the series lie on one unbroken grid, fit to simulate?")


def results_suite() -> Suite:
    rules = [
        rows("checked", "The results were checked", least=1),
        present(
            "present",
            "slack",
            "Every check has a result",
            "A check of the results has no result",
            _BUG,
        ),
        within(
            "bounds",
            "slack",
            "Every bound, deadline and energy balance holds",
            "The results break a bound, a deadline or an energy balance",
            least=0,
            advice=_BUG,
            waivable=False,
        ),
    ]
    notes = "Each row checks one policy. Its slack is the room left to a bound."
    return Suite("results", rules, notes)


def _few_filled(flag: str, things: str, share: float) -> Rule:
    description = f"At most {_percent(share)} of the {things} are filled"
    return rarely(
        "filled",
        flag,
        description,
        f"$share of the {things} were filled in",
        share,
        advice=_IMPORT_MORE,
    )


def _percent(share: float) -> str:
    return f"{100 * share:g}%"
