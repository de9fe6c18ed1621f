"""One schema per table. It gives the Parquet types, the expectations and the data dictionary."""

from dataclasses import dataclass

import pandas as pd
import pyarrow as pa

from driftwind.domain.series import Kind


@dataclass(frozen=True)
class Column:
    name: str
    type: pa.DataType
    meaning: str


SLOT_START = Column("slot_start_utc", pa.timestamp("us", "UTC"), "Start of the 10-minute slot")
PRICE = Column("price_usd_per_mwh", pa.float64(), "Time-weighted mean spot price, never clipped")
SUPPLY = Column("supply_mw", pa.float64(), "Wind power")
DEMAND = Column("demand_mw", pa.float64(), "New requests, which can be served from the next slot")
DAY_AHEAD = Column("day_ahead_usd_per_mwh", pa.float64(), "If in use. Empty where it is missing")
SUPPLY_FORECAST = Column("supply_forecast_mw", pa.float64(), "The same, for the wind's forecast")
PRICE_FILLED = Column("price_filled", pa.bool_(), "The price is filled, or partly measured")
SUPPLY_FILLED = Column("supply_filled", pa.bool_(), "The same, for any site's wind")
DEMAND_FILLED = Column("demand_filled", pa.bool_(), "The same, for your own demand")
PARTIAL = Column("partial", pa.bool_(), "The source covers only part of the slot")

NODE = Column("node", pa.string(), "The pricing node")
MARKET = Column("market", pa.string(), "rtm, rtpd, dam, or the step where the market is not known")
SITE = Column("site", pa.string(), "The wind site")

ARRIVAL = Column("arrival_utc", SLOT_START.type, "When the request is made, or the car plugged in")
DEPARTURE = Column("departure_utc", SLOT_START.type, "When it must be served by")
ENERGY = Column("energy_kwh", pa.float64(), "What it takes in all")
MAX_POWER = Column("max_power_kw", pa.float64(), "Its power limit. Empty where the default holds")
REQUEST_COLUMNS = (ARRIVAL, DEPARTURE, ENERGY, MAX_POWER)
REQUESTED = Column("requests_kwh", pa.float64(), "With a log: the energy of the slot's arrivals")

# What tells the rows of one stored series from another's: its name, then its market.
IDENTITY_OF: dict[Kind, tuple[Column, ...]] = {"prices": (NODE, MARKET), "wind": (SITE,)}
VALUE_OF: dict[Kind, Column] = {"prices": PRICE, "wind": SUPPLY, "demand": DEMAND}
SLOTS = (SLOT_START, PRICE, SUPPLY, DEMAND, PRICE_FILLED, SUPPLY_FILLED, DAY_AHEAD, SUPPLY_FORECAST)

# The trace's columns. Those that do not apply to a policy are empty.
DECISION_COLUMNS = (
    Column("policy", pa.string(), "The policy's name"),
    SLOT_START,
    PRICE,
    SUPPLY,
    DEMAND,
    Column("purchase_mw", pa.float64(), "Bought on the spot market"),
    Column("wind_used_mw", pa.float64(), "The part of the wind that served requests"),
    Column("backlog_mwh", pa.float64(), "Waiting at the slot's start"),
    Column("offer_usd_per_mwh", pa.float64(), "Of a policy that sets the price: its offer"),
    Column("accepting", pa.bool_(), "And whether it took requests"),
    Column("missed_mw", pa.float64(), "With a log: what those who leave after the slot still lack"),
    Column("export_mw", pa.float64(), "The spare wind that was sold"),
)


def to_table(frame: pd.DataFrame, columns: tuple[Column, ...]) -> pa.Table:
    return pa.table({column.name: pa.array(frame[column.name], column.type) for column in columns})
