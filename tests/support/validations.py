"""A sound synthetic week in Texas, and its validation under a [quality] table."""

import json
import tomllib
from dataclasses import replace
from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from driftwind.expectations.chosen import input_suites
from driftwind.expectations.gate import validate
from driftwind.expectations.tables import slots_table
from driftwind.scenario.quality_table import QualitySettings

ZONE = ZoneInfo("America/Chicago")
LAST_DAY = date(2024, 3, 14)  # The clocks went forward on the 10th.


def week(days=7):
    """Indexed by local time, so that a test can spoil `frame.loc["2024-03-09"]`."""
    end = pd.Timestamp(LAST_DAY) + pd.Timedelta(days=1)
    local = pd.date_range(end - pd.Timedelta(days=days), end, freq="10min", tz=ZONE, unit="us")[:-1]
    slot = np.arange(len(local))
    supply = 4 + 3 * np.sin(slot / 90)
    columns = {
        "slot_start_utc": local.tz_convert("UTC"),
        "price_usd_per_mwh": 20.0 + slot % 31,
        "supply_mw": supply,
        "demand_mw": slot % 9.0,
        "supply_lowest_site_mw": supply,
        "supply_highest_site_mw": supply,
        "supply_region_mw": 0.0,
        "supply_stands_in": False,
    }
    flags = dict.fromkeys(("price_filled", "supply_filled", "demand_filled"), False)
    return pd.DataFrame(columns | flags, index=local)


def table_of(frame):
    sizes = {"capacity_mw": 8, "site_capacity_mw": 8, "hub_capacity_mw": 4000, "demand_max_mw": 8}
    return slots_table(frame, day=LAST_DAY, zone=ZONE, window_slots=len(frame), **sizes)


def validated(frame, *names, toml="", **quality):
    """Run the suites or the single rules with these names, which saves time, or else all."""
    settings = QualitySettings(**tomllib.loads(toml).get("quality", {}), **quality)
    suites = [
        replace(suite, rules=rules)
        for suite in input_suites(settings)
        if (
            rules := [
                r for r in suite.rules if not names or {suite.name, suite.name_of(r)} & {*names}
            ]
        )
    ]
    table = table_of(frame)
    return validate(suites, table, day=LAST_DAY, zone=ZONE, attempt="a", waivers=settings.waivers)


def between(column="price_usd_per_mwh", *, severity="critical", **kwargs):
    kwargs = {"column": column, **kwargs}
    return {"type": "expect_column_values_to_be_between", "kwargs": kwargs, "severity": severity}


def suite_file(folder, *expectations, name="mine", file_name="mine.json"):
    path = folder / file_name
    path.write_text(json.dumps({"name": name, "expectations": expectations}))
    return path
