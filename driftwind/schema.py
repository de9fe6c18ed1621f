"""One schema per table. It gives the Parquet types, the expectations and the data dictionary."""

from dataclasses import dataclass

import pandas as pd
import pyarrow as pa

from driftwind.series import Kind


@dataclass(frozen=True)
class Column:
    name: str
    type: pa.DataType
    meaning: str


SLOT_START = Column("slot_start_utc", pa.timestamp("us", "UTC"), "Start of the 10-minute slot")
PRICE = Column("price_usd_per_mwh", pa.float64(), "Time-weighted mean spot price, never clipped")
SUPPLY = Column("supply_mw", pa.float64(), "Wind power")
DEMAND = Column("demand_mw", pa.float64(), "New requests, which can be served from the next slot")
PRICE_FILLED = Column("price_filled", pa.bool_(), "The price is filled, or partly measured")
SUPPLY_FILLED = Column("supply_filled", pa.bool_(), "The same, for any site's wind")
PARTIAL = Column("partial", pa.bool_(), "The source covers only part of the slot")

VALUE_OF: dict[Kind, Column] = {"prices": PRICE, "wind": SUPPLY, "demand": DEMAND}
SLOTS = (SLOT_START, PRICE, SUPPLY, DEMAND, PRICE_FILLED, SUPPLY_FILLED)


def clean_columns(kind: Kind) -> tuple[Column, ...]:
    return (SLOT_START, VALUE_OF[kind], PARTIAL)


def to_table(frame: pd.DataFrame, columns: tuple[Column, ...]) -> pa.Table:
    return pa.table({column.name: pa.array(frame[column.name], column.type) for column in columns})
