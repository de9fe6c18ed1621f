"""The layouts of known publishers, as data. Of those that fit a table, the first counts.

Headings are patterns, as `Table.matching` reads them. What a declaration leaves out is found as
in any other table.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

from driftwind.domain.series import Kind

Edge = Literal["start", "end", None]


@dataclass(frozen=True)
class Publisher:
    name: str
    has: tuple[str, ...]  # The headings that identify it. "#SiteID" is a cell above them.
    values: Mapping[Kind, str] = field(default_factory=dict)  # If given, it holds no other kind.
    units: tuple[str, ...] = ("usd_per_mwh", "mw")  # Where the file states none.
    only: Mapping[str, str] = field(default_factory=dict)  # Rows count if they have these labels.
    forecast: Mapping[str, str] = field(default_factory=dict)  # The labels under --forecast.
    names: tuple[str, ...] = ()  # The columns that name a series. --node picks from any.
    usual_name: str | None = None
    name_in_heading: str | None = None  # A regular expression, on the heading of the values.
    times: str = ""
    stamps: Edge = None
    hourly_stamps: Edge = None  # Where hourly reports differ under the same headings.
    step_minutes: int | None = None
    is_uneven: bool = False  # The market also runs between its regular times.
    pads_spring: bool = False  # The short day has 24 hours, and the one ending at 2 is made up.
    missing: str | None = None  # A regular expression for what it writes in place of a value.
    may_be_total: bool = False  # Its values may be a meter's running total.
    date_order: str | None = None  # Where no date tells.
    is_often_resaved: bool = False  # In a spreadsheet, so relying on that order gets a warning.
    zone: str | None = None  # Another --timezone is refused, unless this is its standard time.
    usual_zone: str | None = None  # Another --timezone is taken, with a note.
    dataset: str = "file"
    price_note: str | None = None


@dataclass(frozen=True)
class Stack:
    """Tables one below another, by regular expressions on each row's first text, in lower case."""

    sign: str  # Shows among the first rows that a file is of this sort.
    headings: str
    remark: str
    units: str = "(?!)"  # Of two such rows together, the second has the units.


STACKS = (
    Stack(sign="d", headings="h|i", remark="c|t|f", units="h"),  # ISO New England, AEMO
    Stack(sign="data for period.*", headings="energy.*time period", remark="data for period.*"),
    Stack(sign="toa5", headings="timestamp", remark="[a-z]+", units="timestamp|ts"),
)

PLAIN = Publisher("plain", has=(), units=())

_OASIS_TIMES = "INTERVALSTARTTIME_GMT|INTERVAL_START_GMT|INTERVALENDTIME_GMT"
_OASIS_VALUE = "VALUE|MW|PRC|PRICE|LMP"
_OASIS_RUN = "MARKET_RUN_ID|MKT_TYPE|XML_DATA_ITEM|DATA_ITEM"
_SPP_TIMES = "GMTIntervalEnd|GMT Interval|GMT MKT Interval"
_NYISO_TIMES = "Time Stamp|RT* End Time Stamp|Eastern Date Hour"
_AEMO_TIMES = "SETTLEMENTDATE|INTERVAL_DATETIME"
_AEMO_DEMAND = "TOTALDEMAND|OPERATIONAL_DEMAND|Scheduled Demand*"
_IESO_SIGNS = "Ontario Demand|Market Demand|HOEP|Pricing Location|Measurement=Output"

# What all the reports of one region share.
_american = partial(Publisher, date_order="mdy")
_pacific = partial(_american, usual_zone="America/Los_Angeles")
_central = partial(_american, usual_zone="America/Chicago")
_eastern = partial(_american, usual_zone="America/New_York")
_european = partial(Publisher, date_order="dmy", units=())
_eia_api = partial(Publisher, units=("mwh",), hourly_stamps="end", zone="UTC")

PUBLISHERS = (
    Publisher(
        "CAISO OASIS wind",
        has=(_OASIS_TIMES, "RENEWABLE_TYPE", _OASIS_RUN),
        values={"wind": _OASIS_VALUE},
        only={"RENEWABLE_TYPE": "Wind", _OASIS_RUN: "ACTUAL|RENEW_FCST_ACT_MW"},
        forecast={_OASIS_RUN: "DAM|RENEW_FCST_DA_MW"},
        names=("TRADING_HUB",),
        usual_name="SP15",
        dataset="caiso_actual",
    ),
    Publisher(
        "CAISO OASIS prices",
        has=(_OASIS_TIMES, "LMP_TYPE=*|*DATA_ITEM=*LMP*"),
        values={"prices": _OASIS_VALUE},
        only={"LMP_TYPE=*|*DATA_ITEM": "LMP|LMP_PRC"},
        names=("NODE|NODE_ID|NODE_ID_XML|RESOURCE_NAME|PNODE_RESMRID",),
        dataset="oasis",
    ),
    Publisher(
        "CAISO OASIS power",
        has=(_OASIS_TIMES, "*DATA_ITEM"),
        values={"demand": _OASIS_VALUE, "wind": _OASIS_VALUE},
    ),
    _pacific(
        "CAISO Today's Outlook supply",
        has=("Renewables*=Wind|Supply*=Wind", "Values"),
        values={"wind": "Values"},
        only={"Renewables*|Supply*": "Wind"},
    ),
    _pacific(
        "CAISO Today's Outlook demand",
        has=("*Demand*=*ahead*forecast", "Values"),
        values={"demand": "Values"},
        only={"*Demand*": "Demand|Demand (5 min. avg.)|Current demand|Actual"},
    ),
    _pacific(
        "CAISO Today's Outlook history",
        has=("Time", "Small hydro|Hour ahead forecast", "Biogas|Current demand"),
        values={"wind": "Wind", "demand": "Current demand"},
    ),
    _pacific(
        "CAISO Daily Renewables Watch",
        has=("Hour", "WIND TOTAL|THERMAL", "GEOTHERMAL|NUCLEAR", "Date"),
        values={"wind": "WIND TOTAL"},
        stamps="end",
        missing=r"^[#\[A-Za-z]",  # The error messages of the spreadsheet that made it.
    ),
    Publisher(
        "NREL Western Wind",
        has=("*CorrectedScore*|*SCORE-lite*",),
        # CorrectedScore is SCORE-lite with the turbines kept off after a storm has stopped them.
        values={"wind": "*CorrectedScore*|*SCORE-lite*"},
        stamps="start",
        step_minutes=10,
        usual_zone="UTC",
        dataset="western_wind",
    ),
    Publisher(
        "NREL WIND Toolkit",
        has=("Year", "*wind speed*", "*wind speed at*|#SiteID|#Location ID"),
        values={"wind": "*wind speed*100m*|*wind speed*"},
        units=("m_per_s",),
        stamps="start",
        dataset="wind_toolkit",
    ),
    Publisher("EIA", has=("UTC Timestamp (Interval Ending)",), name_in_heading=r"(.+?)[ _]+lmp"),
    _eia_api(
        "EIA API generation",
        has=("period", "respondent", "fueltype", "value"),
        values={"wind": "value"},
        only={"fueltype": "WND|WNB"},
    ),
    _eia_api(
        "EIA API",
        has=("period", "respondent|subba|fromba", "value"),
        values={"demand": "value"},
        only={"type": "D"},
    ),
    _american(
        "EIA Grid Monitor workbook",
        has=("UTC time", "Local date", "Hour", "D|Demand"),
        values={"demand": "D|Demand", "wind": "NG: WND"},
        times="UTC time",
        stamps="end",
    ),
    Publisher(
        "IESO",
        has=("Date|Delivery Date", "Hour|Delivery Hour", _IESO_SIGNS),
        stamps="end",
        zone="UTC-5",
        price_note="IESO's prices are in Canadian dollars, which only --exchange-rate converts.",
    ),
    Publisher("gridstatus", has=("Location Type", "Market")),
    _central(
        "ERCOT fuel mix",
        has=("Date", "Fuel", "Settlement Type", "Values"),
        values={"wind": "Values"},
        units=("mwh",),
        only={"Fuel": "Wind"},
        stamps="end",
    ),
    _central(
        "ERCOT real-time prices",
        has=("Delivery Date", "Delivery Hour", "Delivery Interval", "Settlement Point*"),
        stamps="end",
        step_minutes=15,
    ),
    _central(
        "ERCOT",
        has=("Delivery Date|OperDay|SCED Timestamp|Interval Ending", "DSTFlag|Repeated Hour Flag"),
        is_uneven=True,
    ),
    _eastern(
        "ISO New England workbook",
        has=("DA_Demand|DA_DEMD", "Date*"),
        pads_spring=True,
        is_often_resaved=True,
    ),
    _eastern(
        "ISO New England",
        has=("H=D", "Date*"),
        only={"Fuel Category": "Wind"},
        names=("Location Name|Location", "Location ID"),
    ),
    _american(
        "MISO hourly prices",
        has=("Node", "Type", "Value", "Hour", "Values"),
        values={"prices": "Values"},
        only={"Value": "LMP"},
        usual_zone="UTC-5",
    ),
    Publisher(
        "MISO 5-minute prices",
        has=("INTERVAL", "CPNODE", "LMP"),
        values={"prices": "LMP"},
        names=("CPNODE",),
        stamps="end",
        step_minutes=5,
        zone="UTC-5",
    ),
    _american(
        "MISO final prices",
        has=("MKTHOUR_EST", "PNODENAME", "LMP"),
        values={"prices": "LMP"},
        stamps="start",
        zone="UTC-5",
    ),
    _eastern(
        "NYISO prices",
        has=(_NYISO_TIMES, "*Name", "*PTID", "*LBMP*"),
        values={"prices": "*LBMP*"},
        names=("*Name", "*PTID"),
        stamps="end",
        hourly_stamps="start",
        is_uneven=True,
    ),
    _eastern(
        "NYISO fuel mix",
        has=("Time Stamp", "Fuel Category", "Gen MW|Gen MWh"),
        values={"wind": "Gen MW*"},
        only={"Fuel Category": "Wind"},
        stamps="end",
        is_uneven=True,
    ),
    _eastern("NYISO", has=("*Name", "PTID|Zone PTID"), names=("*Name",), is_uneven=True),
    _american(
        "PJM",
        has=("datetime_beginning_utc",),
        only={"row_is_current": "True|1", "fuel_type": "Wind"},
        names=("load_area",),
    ),
    _american(
        "SPP",
        has=(_SPP_TIMES,),
        names=("Settlement Location|Settlement Location Name", "Pnode|Pnode Name"),
        times=_SPP_TIMES,
        stamps="end",
    ),
    Publisher(
        "SPP monthly prices",
        has=("Settlement Location Name", "Price Type", "Values"),
        values={"prices": "Values"},
        only={"Price Type": "LMP"},
        names=("Settlement Location Name", "Pnode Name"),
    ),
    _american("SPP load", has=("MarketHour", "CSWS|Control Zone*"), stamps="end", usual_zone="UTC"),
    Publisher(
        "AEMO",
        has=(_AEMO_TIMES, "RRP|TOTALDEMAND|SCADAVALUE|REGIONID|DUID|Semi Scheduled Generation*"),
        values={"prices": "RRP|Spot Price*|Price", "demand": _AEMO_DEMAND, "wind": "SCADAVALUE"},
        only={"INTERVENTION": "0", "Type=ACTUAL": "ACTUAL"},
        names=("REGION|REGIONID|DUID",),
        times=_AEMO_TIMES,
        stamps="end",
        zone="UTC+10",
        price_note="AEMO's prices are in Australian dollars, which only --exchange-rate converts.",
    ),
    _pacific(
        "BPA yearly data",
        has=("Date/Time*", "*BPA control area*"),
        values={"wind": "Total wind generation in*", "demand": "*Control area load*"},
    ),
    _pacific("BPA", has=("#BPA*", "Date/Time")),
    _european(
        "ENTSO-E",
        has=("MTU*|Actual Total Load*", "*Price*|Actual*Load*|*Wind*|Generation*"),
        values={
            "prices": "Day-ahead*Price*|*Price*",
            "demand": "Actual*Load*",
            "wind": "Wind*|Generation (MW)",
        },
        only={"Production Type": "Wind Onshore|Wind Offshore"},
    ),
    _european(
        "ENTSO-E file library",
        has=("DateTime*", "ResolutionCode", "*MapCode"),
        only={"Production Type": "Wind Onshore|Wind Offshore"},
        names=("*MapCode",),
        usual_zone="UTC",
    ),
    _european(
        "Nord Pool",
        has=("Hours|Delivery Start (CET)", "SYS|Delivery End (CET)"),
        name_in_heading=r"(\w+) price \(.*",
        usual_zone="Europe/Oslo",
    ),
    _american(
        "Green Button, as SCE's",
        has=("Energy*time period*",),
        values={"demand": "Usage Delivered*|Usage real*|Usage k*|Usage|Delivered"},
        units=("kwh",),
    ),
    _american(
        "Green Button, as PG&E's and SDG&E's",
        has=("TYPE=Electric*|Meter Number", "DATE", "START TIME", "END TIME|Duration"),
        values={"demand": "USAGE*|IMPORT*|Consum*|Value"},
        is_often_resaved=True,
        units=(),
    ),
    Publisher(
        "Green Button",
        has=("Start", "End", "Commodity", "Flow", "Channel"),
        values={"demand": "Value", "wind": "Value"},
        units=(),
        only={"Commodity": "electricity", "Flow": "delivered|net", "Unit": "Wh|W"},
        usual_zone="UTC",
        may_be_total=True,
    ),
    Publisher("Campbell Scientific TOA5", has=("#TOA5", "TIMESTAMP"), units=(), stamps="end"),
)
