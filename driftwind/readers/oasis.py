"""The reports of CAISO's OASIS, as CSV or XML: prices, and measured wind by hub."""

from driftwind.errors import InputError
from driftwind.readers.layout import Layout, choose_column, require_kind
from driftwind.readers.spelling import key
from driftwind.readers.table import Table
from driftwind.readers.time_columns import find_clock
from driftwind.series import ReadOptions


def recognise(table: Table, options: ReadOptions) -> Layout | None:
    if table.find("INTERVALSTARTTIME_GMT", "INTERVAL_START_GMT", "INTERVALENDTIME_GMT") is None:
        return None
    item = table.find("XML_DATA_ITEM", "DATA_ITEM")
    if (kind := table.find("RENEWABLE_TYPE")) is not None:
        return _renewables(table, options, kind, item)
    if (component := table.find("LMP_TYPE")) is not None and table.examples(component):
        return _prices(table, options, {component: "LMP"})
    if item is not None and (
        options.kind == "prices" or any("lmp" in key(text) for text in table.examples(item))
    ):
        return _prices(table, options, {item: "LMP_PRC"})
    return None


def _prices(table: Table, options: ReadOptions, total_only: dict[int, str]) -> Layout:
    require_kind(table, "prices", options)
    return Layout(
        title=f"OASIS {table.format}",
        clock=find_clock(table),
        value=_value_column(table, options),
        unit="usd_per_mwh",  # Even under the heading MW.
        dataset="oasis",
        name_column=table.find("NODE", "NODE_ID", "NODE_ID_XML", "RESOURCE_NAME", "PNODE_RESMRID"),
        market_column=table.find("MARKET_RUN_ID", "MKT_TYPE"),
        only=total_only,
    )


def _renewables(table: Table, options: ReadOptions, kind: int, item: int | None) -> Layout:
    """SLD_REN_FCST also carries solar and forecasts, which are not measured wind."""
    require_kind(table, "wind", options)
    if (market := table.find("MARKET_RUN_ID", "MKT_TYPE")) is not None:
        measured = {market: "DAM" if options.forecast else "ACTUAL"}
    elif item is not None:
        measured = {item: "RENEW_FCST_DA_MW" if options.forecast else "RENEW_FCST_ACT_MW"}
    else:
        raise InputError(
            f"{table.source} lacks MARKET_RUN_ID, which tells measured wind from forecasts. "
            "Import the file as OASIS gave it."
        )
    return Layout(
        title=f"OASIS {table.format}, {'forecast' if options.forecast else 'measured'} wind",
        clock=find_clock(table),
        value=_value_column(table, options),
        unit="mw",
        dataset="caiso_actual",
        name_column=table.find("TRADING_HUB"),
        usual_name="SP15",
        only={kind: "Wind"} | measured,
        most_mw=None,
    )


def _value_column(table: Table, options: ReadOptions) -> int:
    """Its name changes with the report and its version."""
    column = table.find("VALUE", "MW", "PRC", "PRICE", "LMP")
    return choose_column(table, options, [] if column is None else [column])
