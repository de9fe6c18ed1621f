"""Made-up values in each publisher's layout."""

import pandas as pd

from tests.support.files import workbook, zipped

PACIFIC, CENTRAL, EASTERN = "America/Los_Angeles", "America/Chicago", "America/New_York"
AMERICAN_DAYS = ["2024-07-02", "2024-03-10", "2024-11-03"]
EUROPEAN_DAYS = ["2024-07-02", "2024-03-31", "2024-10-27"]
US = "%m/%d/%Y %H:%M:%S"


class Interval:
    """One interval, as publishers speak of it. Its value counts from 10."""

    def __init__(self, start, step, place):
        self.start, self.end, self.value = start, start + step, place + 10
        self.face_end = start.tz_localize(None) + step  # By the clock that it began on.
        self.date, self.hour_ending = f"{start:%m/%d/%Y}", start.hour + 1
        self.is_repeat = bool(start.fold)
        self.flag = "NY"[self.is_repeat]
        self.utc_start, self.utc_end = start.tz_convert("UTC"), self.end.tz_convert("UTC")


def day_of(day, zone, step_minutes):
    step = pd.Timedelta(minutes=step_minutes)
    after = pd.Timestamp(day) + pd.Timedelta(days=1)
    times = pd.date_range(day, after, freq=step, tz=zone, inclusive="left")
    return [Interval(start, step, place) for place, start in enumerate(times)]


def lines(heading, line, closing=""):
    return lambda day: f"{heading}\n" + "".join(f"{line(each)}\n" for each in day) + closing


def miso_daily(day):
    hours = ",".join(f"HE {each.hour_ending}" for each in day)
    prices = ",".join(str(each.value) for each in day)
    return (
        f"Real Time Market LMPs\n{day[0].date}\n\n,,,All Hours-Ending are Eastern Standard Time\n"
        f"Node,Type,Value,{hours}\nA,Hub,MCC{',1' * 24}\nA,Hub,LMP,{prices}\nB,Hub,LMP{',2' * 24}\n"
    )


def spp_monthly(day):
    hours = ",".join(f"HE{hour:02}" for hour in range(1, 26))
    prices = ",".join(str(each.value) for each in day)
    return (
        f"Date,Settlement Location Name,PNODE Name,Price Type,{hours}\n"
        f"{day[0].start:%Y/%m/%d},A,A_H,LMP,{prices}\n{day[0].start:%Y/%m/%d},A,A_H,MCC,1\n"
    )


def outlook(title, other, label):
    def write(day):
        times = ",".join(f"{each.start:%H:%M}" for each in day)
        cells = ",".join(str(each.value) for each in day)
        heading = f"{title} {day[0].date},{times},00:00,"
        return f"{heading}\n{other}{',1' * len(day)},1,\n{label},{cells},,\n"

    return write


def ercot_fuel_mix(day):
    def label(each):
        return f"{each.face_end.hour}:{each.face_end:%M}{' (DST)' * each.is_repeat}"

    day = sorted(day, key=lambda each: each.is_repeat)
    wind = [day[0].start.date(), "Wind", "FINAL", 9, *(each.value / 4 for each in day)]
    headings = ["Date", "Fuel", "Settlement Type", "Total", *map(label, day)]
    summary = [["Date", "Wind"], [day[0].start.date(), 9]]
    return workbook({"Summary": summary, "Jan": [headings, wind, [wind[0], "Coal", *wind[2:]]]})


def aemo_dispatch(day):
    def report(each):
        stamp = f'"{each.end:%Y/%m/%d %H:%M:%S}"'
        return (
            f"C,NEMP.WORLD,DISPATCHIS,AEMO,PUBLIC,{each.start:%Y/%m/%d,%H:%M:%S},1\n"
            f"I,DISPATCH,LOCAL_PRICE,1,SETTLEMENTDATE,DUID,LOCAL_PRICE_ADJUSTMENT\n"
            f"D,DISPATCH,LOCAL_PRICE,1,{stamp},A,7\n"
            f"I,DISPATCH,PRICE,5,SETTLEMENTDATE,REGIONID,INTERVENTION,RRP,LASTCHANGED\n"
            f"D,DISPATCH,PRICE,5,{stamp},A,0,{each.value},{stamp}\n"
            f"D,DISPATCH,PRICE,5,{stamp},A,1,999,{stamp}\n"
            f"I,DISPATCH,REGIONSUM,9,SETTLEMENTDATE,REGIONID,INTERVENTION,TOTALDEMAND\n"
            f'D,DISPATCH,REGIONSUM,9,{stamp},A,0,{each.value}\nC,"END OF REPORT",9\n'
        )

    return zipped({f"{each.value}.CSV": report(each) for each in day})


def sce_tables(day):
    def table(flow, kwh):
        rows = (f'"{e.start:%F %T}\xa0to {e.end:%F %T}","{kwh(e)}",""\n' for e in day)
        return (
            f"Data for period starting: {day[0].start:%F %T}  for 24 hours\nEnergy  {flow} time "
            f"period,Usage {flow}(Real energy in kilowatt-hours),Reading quality\n{''.join(rows)}\n"
        )

    received, delivered = (
        table("Received", lambda e: 0),
        table("Delivered", lambda e: e.value * 250),
    )
    return f'Energy Usage Information\n"For location: A, CA"\n\n{received}{delivered}'


def renewables_watch(day):
    """Tabs pad it for the eye, so headings and values are in different columns. It has 24 hours."""
    wind = {each.hour_ending: each.value for each in day if not each.is_repeat}
    hours = range(1, 25)
    return (
        f"{day[0].start:%m/%d/%y}\t\t\tRenewables by hour (MW)\t\t\n"
        "\tHour\t\tGEOTHERMAL\tBIOGAS\t\tSMALL HYDRO\tWIND TOTAL\tSOLAR PV\t\t\n"
        + "".join(f"\t{h}\t\t1\t\t2\t\t3\t\t{wind.get(h, '#VALUE!')}\t\t5\n" for h in hours)
        + "\n\t\t\tAll production (MW)\n\tHour\t\tRENEWABLES\tNUCLEAR\t\tTHERMAL\t\n"
        + "".join(f"\t{h}\t\t6\t\t7\t\t{h}\n" for h in hours)
    )


def green_button(*channels):
    """Each channel has the fields of its ReadingType, and readings of start, seconds and value."""

    def entry(content, **links):
        hrefs = ((rel.rstrip("_"), href) for rel, href in links.items())
        tags = "".join(f'<link rel="{rel}" href="/api/{href}"/>' for rel, href in hrefs)
        return f"<entry>{tags}<content>{content}</content></entry>\n"

    types, meters, blocks = [], [], []
    for at, (fields, readings) in enumerate(channels):
        tags = "".join(f"<{name}>{code}</{name}>" for name, code in fields.items())
        types.append(entry(f"<ReadingType>{tags}</ReadingType>", self=f"Type/{at}", up="Type"))
        collection = f"Meter/{at}/Block"
        meters.append(entry("<MeterReading/>", related=collection, related_=f"Type/{at}"))
        rows = "".join(
            f"<IntervalReading><timePeriod><duration>{seconds}</duration><start>{start}</start>"
            f"</timePeriod><value>{value}</value></IntervalReading>\n"
            for start, seconds, value in readings
        )
        blocks.append(entry(f"<IntervalBlock>{rows}</IntervalBlock>", self=f"{collection}/1"))
    entries = "".join([*types, *meters, *reversed(blocks)])
    return f'<?xml version="1.0"?>\n<feed xmlns="http://www.w3.org/2005/Atom">{entries}</feed>'


def solar_home_with_gas(day):
    def channel(value, **fields):
        return fields, [(int(each.start.timestamp()), 3600, value(each)) for each in day]

    return green_button(
        channel(lambda e: 7, uom=72, flowDirection=19),
        channel(lambda e: e.value * 1000, uom=72, flowDirection=1, powerOfTenMultiplier=3),
        channel(lambda e: 9, uom=169, commodity=7),
    )


def entsoe_stamp(time):
    is_near_a_change = time.month != 7 and time.hour in (2, 3)
    return f"{time:%d/%m/%Y %T}" + f" ({time:%Z})" * is_near_a_change


NYISO = '"Time Stamp","Name","PTID","LBMP ($/MWHr)","Marginal Cost Losses ($/MWHr)"'
ISONE = '"C","Report generated: 01/20/2025 13:07:54 EST"\n"H","Date","Hour Ending",'
# The layout that is named, the command, the file's clock and step, and how to write a day.
REPORTS = [
    ("CAISO Today's Outlook supply", "wind", PACIFIC, 30, outlook("Renewables", "Solar", "Wind")),
    (
        "CAISO Today's Outlook demand",
        "demand",
        PACIFIC,
        30,
        outlook("Demand", "Day-ahead forecast", "Demand"),
    ),
    (
        "CAISO Today's Outlook demand",
        "demand",
        PACIFIC,
        30,
        outlook("Net Demand", "Hour-ahead forecast", "Demand"),
    ),
    (
        "CAISO Today's Outlook history",
        "wind",
        PACIFIC,
        30,
        lines("Time,Wind,Biogas,Small hydro", lambda e: f"{e.start:%R},{e.value},1,1"),
    ),
    (
        "CAISO OASIS power",
        "demand --where TAC_AREA_NAME=A",
        PACIFIC,
        60,
        lines(
            "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,XML_DATA_ITEM,TAC_AREA_NAME,MW",
            lambda e: f"{e.utc_start},{e.utc_end},SYS_FCST_ACT_MW,A,{e.value}",
        ),
    ),
    (
        "EIA API",
        "demand",
        PACIFIC,
        60,
        lines(
            "period,subba,parent,value,value-units",
            lambda e: f"{e.utc_end:%FT%H},A,B,{e.value},megawatthours",
        ),
    ),
    (
        "EIA API generation",
        "wind",
        PACIFIC,
        60,
        lines(
            "period,respondent,fueltype,value",
            lambda e: f"{e.end:%FT%H%z},A,COL,1\n{e.end:%FT%H%z},A,WND,{e.value}",
        ),
    ),
    (
        "EIA Grid Monitor workbook",
        "wind",
        PACIFIC,
        60,
        lines(
            "BA,UTC time,Local date,Hour,D,NG: WND",
            lambda e: f"A,{e.utc_end:%F %T},{e.start:%F},{e.value - 9},1,{e.value}",
        ),
    ),
    (
        "IESO",
        "prices --node A --exchange-rate 1 --timezone America/Toronto --column HOEP",
        "Etc/GMT+5",
        60,
        lines("Date,Hour,HOEP,OR 30 Min", lambda e: f"{e.start:%F},{e.hour_ending},{e.value},1"),
    ),
    ("Green Button", "demand --no-cumulative", PACIFIC, 60, solar_home_with_gas),
    ("ERCOT fuel mix", "wind", CENTRAL, 15, ercot_fuel_mix),
    (
        "ERCOT real-time prices",
        "prices",
        CENTRAL,
        15,
        lines(
            "Delivery Date,Delivery Hour,Delivery Interval,Repeated Hour Flag,"
            "Settlement Point Name,Settlement Point Type,Settlement Point Price",
            lambda e: (
                f"{e.date},{e.hour_ending},{e.start.minute // 15 + 1},{e.flag},A,HU,{e.value}"
            ),
        ),
    ),
    (
        "ERCOT",
        "prices --node A",
        CENTRAL,
        60,
        lines(
            "DeliveryDate,HourEnding,BusName,LMP,DSTFlag",
            lambda e: f"{e.date},{e.hour_ending:02}:00,A, {e.value},{e.is_repeat}",
        ),
    ),
    (
        "ERCOT",
        "demand --column TOTAL",
        CENTRAL,
        60,
        lines(
            "OperDay,HourEnding,COAST,TOTAL,DSTFlag",
            lambda e: f"{e.date},{e.hour_ending:02}:00,1,{e.value},{e.flag}",
        ),
    ),
    (
        "plain",
        f"demand --column ERCOT --timezone {CENTRAL} --date-order mdy",
        CENTRAL,
        60,
        lines(
            "Hour Ending,COAST,ERCOT",
            lambda e: f"{e.date} {e.hour_ending:02}:00{' DST' * e.is_repeat},1,{e.value}",
        ),
    ),
    (
        "ISO New England",
        "prices --node 4000",
        EASTERN,
        60,
        lines(
            f'{ISONE}"Location ID","Location Name","Locational Marginal Price","Energy Component"',
            lambda e: f'"D",{e.date},{e.hour_ending:02}{"X" * e.is_repeat},4000,A,{e.value},1',
            '"T","24 lines"\n',
        ),
    ),
    (
        "ISO New England",
        "demand",
        EASTERN,
        60,
        lines(
            f'{ISONE}"Total Load"\n"H","Date","HE","MWh"',
            lambda e: f'"D",{e.date},{e.hour_ending:02}{"X" * e.is_repeat},{e.value}',
        ),
    ),
    (
        "ISO New England workbook",
        "prices --node A --column RT_LMP",
        EASTERN,
        60,
        lines(
            "Date,Hr_End,DA_Demand,DA_LMP,RT_LMP",
            lambda e: f"{e.date},{e.hour_ending:02}{'X' * e.is_repeat},1,1,{e.value}",
        ),
    ),
    (
        "plain",
        f"wind --timezone {EASTERN} --no-cumulative",
        EASTERN,
        60,
        lines(
            "local_day,local_hour_end,tot_wind_mwh",
            lambda e: f"{e.start:%F},{e.hour_ending:02}{'X' * e.is_repeat},{e.value}",
        ),
    ),
    (
        "plain",
        f"prices --node B --timezone {CENTRAL}",
        CENTRAL,
        15,
        lines("Oper Day,Interval Ending,A,B", lambda e: f"{e.end:%F,%H%M},1,{e.value}"),
    ),
    ("MISO hourly prices", "prices --node A", "Etc/GMT+5", 60, miso_daily),
    (
        "MISO 5-minute prices",
        "prices",
        "Etc/GMT+5",
        5,
        lines("INTERVAL,CPNODE,LMP,MLC,MCC", lambda e: f"{e.end:%FT%T},A,{e.value},0,0"),
    ),
    (
        "MISO final prices",
        "prices",
        "Etc/GMT+5",
        5,
        lines(
            "Weekly prices\n\nMKTHOUR_EST,PNODENAME,LMP,CON_LMP,LOSS_LMP",
            lambda e: f"{e.start:%m/%d/%Y %H:%M},A,{e.value},0,0",
            "The end of the report\n",
        ),
    ),
    ("NYISO prices", "prices", EASTERN, 5, lines(NYISO, lambda e: f"{e.end:{US}},A,1,{e.value},0")),
    (
        "NYISO prices",
        "prices",
        EASTERN,
        60,
        lines(NYISO, lambda e: f"{e.start:%m/%d/%Y %H:%M},A,1,{e.value},0"),
    ),
    (
        "NYISO prices",
        "prices",
        EASTERN,
        5,
        lines(
            "RTD End Time Stamp,Zone Name,Zone PTID,RTD Zonal LBMP,RTD Zonal Price Version",
            lambda e: f"{e.end:%Y/%m/%d %T},A,1,{e.value},1",
        ),
    ),
    (
        "NYISO fuel mix",
        "wind",
        EASTERN,
        5,
        lines(
            "Time Stamp,Time Zone,Fuel Category,Gen MW",
            lambda e: f"{e.end:{US},%Z},Hydro,1\n{e.end:{US},%Z},Wind,{e.value}",
        ),
    ),
    (
        "NYISO",
        "demand",
        EASTERN,
        5,
        lines("Time Stamp,Time Zone,Name,PTID,Load", lambda e: f"{e.start:{US},%Z},A,1,{e.value}"),
    ),
    (
        "PJM",
        "prices",
        EASTERN,
        60,
        lines(
            "datetime_beginning_utc,pnode_name,system_energy_price_da,total_lmp_da,row_is_current",
            lambda e: f"{e.utc_start:{US}},A,1,999,FALSE\n{e.utc_start:{US}},A,1,{e.value},TRUE",
        ),
    ),
    (
        "PJM",
        "wind",
        EASTERN,
        60,
        lines(
            "datetime_beginning_utc,fuel_type,mw",
            lambda e: f"{e.utc_start:{US}},Coal,1\n{e.utc_start:{US}},Wind,{e.value}",
        ),
    ),
    (
        "SPP load",
        "demand --column CSWS",
        CENTRAL,
        60,
        lines("MarketHour, CSWS, EDE", lambda e: f"{e.utc_end:{US}},{e.value},1"),
    ),
    (
        "SPP",
        "prices --node A",
        CENTRAL,
        5,
        lines(
            "Interval,GMT Interval,Settlement Location Name,PNODE Name,LMP,MLC,MCC,MEC",
            lambda e: f"{e.end:{US}},{e.utc_end:{US}},A,A_H,{e.value},0,0,1",
        ),
    ),
    (
        "SPP",
        "wind --column 'Wind Self'",
        CENTRAL,
        5,
        lines(
            "GMT MKT Interval, Wind Market, Wind Self", lambda e: f"{e.utc_end:%FT%TZ},0,{e.value}"
        ),
    ),
    (
        "SPP monthly prices",
        f"prices --node A --timezone {CENTRAL} --hour-25 last",
        CENTRAL,
        60,
        spp_monthly,
    ),
    ("AEMO", "prices --step-minutes 120", "Etc/GMT-10", 120, aemo_dispatch),
    ("AEMO", "demand --step-minutes 120", "Etc/GMT-10", 120, aemo_dispatch),
    (
        "AEMO",
        "prices --node A",
        "Etc/GMT-10",
        30,
        lines(
            "Settlement Date,Spot Price ($/MWh),Semi Scheduled Generation (MW),Type",
            lambda e: f"{e.end:%F %R},{e.value},1,ACTUAL\n{e.end:%F %R},1,1,FORECAST",
        ),
    ),
    (
        "AEMO",
        "wind --column TOTALCLEARED",
        "Etc/GMT-10",
        30,
        lines("SETTLEMENTDATE,DUID,TOTALCLEARED", lambda e: f"{e.end:%Y/%m/%d %T},A,{e.value}"),
    ),
    (
        "AEMO",
        "demand",
        "Etc/GMT-10",
        30,
        lines(
            "I,OPERATIONAL_DEMAND,ACTUAL,3,REGIONID,INTERVAL_DATETIME,OPERATIONAL_DEMAND",
            lambda e: f"D,OPERATIONAL_DEMAND,ACTUAL,3,A,{e.end:%Y/%m/%d %T},{e.value}",
        ),
    ),
    (
        "BPA yearly data",
        "wind",
        PACIFIC,
        30,
        lines(
            "Date/Time,TOTAL WIND GENERATION  BASEPOINT (FORECAST) IN BPA CONTROL AREA (MW),"
            "TOTAL WIND GENERATION  IN BPA CONTROL AREA (MW)",
            lambda e: f"{e.start:%m/%d/%y %R},1,{e.value}",
        ),
    ),
    (
        "BPA",
        "wind",
        PACIFIC,
        5,
        lines(
            "BPA Load and Wind\n\nDate/Time  \tLoad\tWind",
            lambda e: f"{e.start:{US}}\t1\t{e.value}",
        ),
    ),
    (
        "ENTSO-E",
        "prices --node A --exchange-rate 1",
        "Europe/Berlin",
        15,
        lines(
            "MTU (CET/CEST),Area,Day-ahead Price (EUR/MWh),Sequence,Intraday Price (EUR/MWh)",
            lambda e: f"{entsoe_stamp(e.start)} - {entsoe_stamp(e.end)},BZN|A,{e.value},,",
        ),
    ),
    (
        "ENTSO-E",
        "wind",
        "Europe/Berlin",
        60,
        lines(
            "Area,MTU,Solar - Actual Aggregated [MW],Wind Offshore - Actual Aggregated [MW],"
            "Wind Onshore - Actual Aggregated [MW]",
            lambda e: (
                f"A,{e.start:%d.%m.%Y %R} - {e.face_end:%d.%m.%Y %R} (CET/CEST),1,n/e,{e.value}"
            ),
        ),
    ),
    (
        "ENTSO-E",
        "wind",
        "Europe/Berlin",
        60,
        lines(
            "MTU (UTC),Production Type,Generation (MW)",
            lambda e: "\n".join(
                f"{e.utc_start:%d/%m/%Y %T} - {e.utc_end:%d/%m/%Y %T},{fuel}"
                for fuel in ("Solar,1", "Wind Offshore,n/e", f"Wind Onshore,{e.value}")
            ),
        ),
    ),
    (
        "ENTSO-E file library",
        "prices --node A --exchange-rate 1",
        "Europe/Berlin",
        60,
        lines(
            "DateTime\tResolutionCode\tMapCode\tPrice\tCurrency",
            lambda e: f"{e.utc_start:%F %T}.000\tPT60M\tA\t{e.value}\tEUR",
        ),
    ),
    (
        "Nord Pool",
        "prices --node B --exchange-rate 1",
        "Europe/Oslo",
        60,
        lines(
            "Delivery Start (CET);Delivery End (CET);A;B\n;;Price (EUR);Price (EUR)",
            lambda e: f"{e.start:%d.%m.%Y %T};{e.end:%d.%m.%Y %T};1.5;{e.value}",
        ),
    ),
    (
        "Nord Pool",
        "prices --node Oslo --exchange-rate 1",
        "Europe/Oslo",
        60,
        lines(
            "Elspot Prices in NOK/MWh;;;\nData was last updated 31-12-2024;;;\n;Hours;SYS;Oslo",
            lambda e: f"{e.start:%d-%m-%Y;%H}Ê-Ê{e.face_end:%H};1,5;{e.value},0",
        ),
    ),
    ("Green Button, as SCE's", f"demand --timezone {PACIFIC}", PACIFIC, 15, sce_tables),
    (
        "Green Button, as SCE's",
        f"demand --timezone {PACIFIC}",
        PACIFIC,
        15,
        lines(
            "Date,Energy Consumption time Period Start,Energy Consumption time Period End,"
            "Delivered,Received",
            lambda e: (
                f"{e.date} ,{e.date} {e.start:%I:%M%p} ,{e.end:%m/%d/%Y %I:%M%p} ,{e.value * 250},0"
            ),
        ),
    ),
    (
        "Green Button, as PG&E's and SDG&E's",
        f"demand --timezone {PACIFIC}",
        PACIFIC,
        60,
        lines(
            "Name,A\n\nTYPE,DATE,START TIME,END TIME,IMPORT (kWh),EXPORT (kWh),NOTES",
            lambda e: f"Electric usage,{e.start:%F,%H:00,%H:59},{e.value * 1000},0",
        ),
    ),
    (
        "Green Button, as PG&E's and SDG&E's",
        f"demand --timezone {PACIFIC}",
        PACIFIC,
        60,
        lines(
            "Meter Number,1\nReading Start,1/1/2024 00:00\nTotal Usage,817.4\nUOM,kWh\n"
            "Meter Number,Date,Start Time,Duration,Consumption,Generation,Net",
            lambda e: f"1,{e.date},{e.start:%I:%M %p},60,{e.value * 1000},,1",
        ),
    ),
    (
        "Campbell Scientific TOA5",
        "wind --timezone UTC",
        "UTC",
        30,
        lines(
            "TOA5,Mast,CR1000\nTIMESTAMP,RECORD,Power_Avg\nTS,RN,kW\n,,Avg",
            lambda e: f"{e.end:%F %T},1,{e.value * 1000}",
        ),
    ),
]
