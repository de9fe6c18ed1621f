"""A loopback OASIS that serves synthetic prices, hub wind and their forecasts for any date.

    with OasisServer() as server:
        settings = PriceSettings(base_url=server.url, min_interval_s=0)
        server.oldest_day = date(2019, 3, 1)          # Retention. Also `newest_day`.
        server.holes.add(date(2019, 4, 2))            # A day without data.
        server.corrections[start_utc] = 999.0         # A corrected price for one interval.
        server.fail("throttle", after=2, times=1)     # The third request from now.
        ...
        server.windows                                # The (first, last) day of each request.

Every attribute of OasisServer is also a keyword of its constructor, and may be changed while it
runs. `price_at`, `wind_at` and `wind_forecast_at` give the values to expect. Faults for `fail` are
those of LoopbackServer, an OASIS error code such as 1010, "throttle" (HTTP 429),
"throttle_200", "empty_zip", "header_only", "wrong_node" and "wrong_dates".
"""

import contextlib
import io
import math
import random
import zipfile
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

from tests.support.loopback import LoopbackServer, Response

PACIFIC = ZoneInfo("America/Los_Angeles")
DAY = timedelta(days=1)
NODES = ("DLAP_SCE-APND", "DLAP_SDGE-APND", "DLAP_PGAE-APND", "TH_SP15_GEN-APND")
THROTTLE_PAGE = (
    b"<html><body><p>CAISO Acceptable Use Policy Violation. Wait 5 seconds.</p></body></html>"
)
# (queryname, market_run_id): version, step in minutes, value column
_REPORTS = {
    ("PRC_INTVL_LMP", "RTM"): ("3", 5, "VALUE"),
    ("PRC_RTPD_LMP", "RTPD"): ("3", 15, "PRC"),
    ("PRC_LMP", "DAM"): ("12", 60, "MW"),
    ("SLD_REN_FCST", "ACTUAL"): ("1", 60, "MW"),
    ("SLD_REN_FCST", "DAM"): ("1", 60, "MW"),
}
_COMPONENTS = {
    "LMP": ("LMP_PRC", 1.0),
    "MCE": ("LMP_ENE_PRC", 0.9),
    "MCC": ("LMP_CONG_PRC", 0.06),
    "MCL": ("LMP_LOSS_PRC", 0.04),
    "MGHG": ("LMP_GHG_PRC", 0.0),
}
_TIMES = "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT"
_PRICE_IDS = "NODE_ID_XML,NODE_ID,NODE,MARKET_RUN_ID,LMP_TYPE,XML_DATA_ITEM,PNODE_RESMRID"
_WIND_HEADER = (
    f"OPR_DT,OPR_HR,OPR_INTERVAL,{_TIMES},TRADING_HUB,RENEWABLE_TYPE,LABEL,XML_DATA_ITEM,"
    "MARKET_RUN_ID_POS,RENEW_POS,MW,MARKET_RUN_ID,GROUP"
)


def price_at(start_utc, market="rtm"):
    """The synthetic $/MWh of the interval that starts then, at any node, before corrections."""
    minute = int(start_utc.timestamp()) // 60
    noise = (minute * minute * 7919 + minute) % 10007 / 10007
    daily = 35 + 20 * math.cos(2 * math.pi * (minute - 150) / 1440)
    extreme = 600 if noise > 0.997 else -70 if noise < 0.01 else 0
    return round(daily + 12 * noise + extreme + {"rtm": 0, "rtpd": 1, "dam": 2}[market], 5)


def wind_at(start_utc):
    """The synthetic MW of SP15's wind in the hour that starts then."""
    hour = int(start_utc.timestamp()) // 3600
    return round(1500 + 900 * math.sin(hour / 17) + 500 * math.sin(2 * math.pi * hour / 24), 5)


def wind_forecast_at(start_utc):
    """The day-ahead forecast of `wind_at`."""
    return round(wind_at(start_utc) + 90 * math.sin(start_utc.timestamp() / 3600 / 5), 5)


def zipped(members):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as writer:
        for name, text in members.items():
            writer.writestr(name, text)
    return Response(archive.getvalue(), headers={"Content-Type": "application/x-zip-compressed"})


def error_zip(code, description="Synthetic failure"):
    document = (
        '<?xml version="1.0" encoding="UTF-8"?>'
        '<m:OASISReport xmlns:m="http://www.caiso.com/soa/OASISReport_v1.xsd">'
        f"<m:MessagePayload><m:RTO><m:ERROR><m:ERR_CODE>{code}</m:ERR_CODE>"
        f"<m:ERR_DESC>{description}</m:ERR_DESC></m:ERROR></m:RTO></m:MessagePayload>"
        "</m:OASISReport>"
    )
    return zipped({"INVALID_REQUEST.xml": document})


@dataclass
class OasisServer(LoopbackServer):
    nodes: tuple = NODES  # Any other has no data.
    oldest_day: date = date.min
    newest_day: date = date.max
    holes: set = field(default_factory=set)  # Pacific days, or UTC starts of single intervals.
    corrections: dict = field(default_factory=dict)  # UTC start: $/MWh
    all_or_nothing: bool = False  # One empty day empties the window. Wind always does this.
    split_members: bool = True  # One CSV for each component of the price.
    min_interval_s: float = 0  # Requests that come faster are throttled.
    overloaded_above_days: int = 31  # Longer windows meet `overload`.
    overload: object = 1003
    day_ahead_fault: object = None  # What every request of the day-ahead market meets.
    day_ahead_holes: set = field(default_factory=set)  # Days that only that market lacks.

    root = "/oasisapi"

    def __post_init__(self):
        super().__init__()

    @property
    def windows(self):
        return [_window(request.query) for request in self.requests]

    def windows_of(self, market):
        """Those of one market: "RTM", "RTPD", "DAM" (prices and wind) or "ACTUAL"."""
        return [_window(r.query) for r in self.requests if r.query["market_run_id"] == market]

    def fault_for(self, request):
        if request.query.get("market_run_id") == "DAM" and self.day_ahead_fault:
            return self.day_ahead_fault
        with contextlib.suppress(KeyError, ValueError):
            if self.overloaded_above_days < len(_days_touched(*_span(request.query))) <= 31:
                return self.overload
        return None

    def respond(self, request, fault):
        if request.path != f"{self.root}/SingleZip":
            return Response(b"<html><body>Not Found</body></html>", 404)
        if fault in ("throttle", "throttle_200") or self._came_too_soon():
            return Response(THROTTLE_PAGE, 200 if fault == "throttle_200" else 429)
        if fault == "empty_zip":
            return zipped({})
        if code := fault if isinstance(fault, int) else self._refusal(request.query):
            return error_zip(code)
        return self._report(request.query, fault)

    def _came_too_soon(self):
        pauses = [b.arrived - a.arrived for a, b in pairwise(self.requests[-2:])]
        return self.min_interval_s > 0 and any(pause < self.min_interval_s for pause in pauses)

    def _refusal(self, query):
        report = _REPORTS.get((query.get("queryname"), query.get("market_run_id")))
        if report is None:
            return 1005
        if query.get("version") != report[0]:
            return 1020
        if query.get("resultformat") != "6":
            return 1001
        try:
            days = len(_days_touched(*_span(query)))
        except (KeyError, ValueError):
            return 1002
        return 1004 if days > 31 else None

    def _report(self, query, fault):
        name, market = query["queryname"], query["market_run_id"]
        version, minutes, column = _REPORTS[name, market]
        start, end = _span(query)
        if fault == "wrong_dates":
            start, end = start - 100 * DAY, end - 100 * DAY
        is_wind = name == "SLD_REN_FCST"
        days = _days_touched(start, end)
        holes = self.holes | (self.day_ahead_holes if market == "DAM" else set())
        if is_wind and market == "DAM":  # It lacks the eve of the spring clock change.
            holes |= {d for d in days if (d.month, d.weekday()) == (3, 5) and 7 <= d.day <= 13}
        held = [d for d in days if self.oldest_day <= d <= self.newest_day and d not in holes]
        spoiled = held != days and (is_wind or self.all_or_nothing)
        if not held or spoiled or not (is_wind or query.get("node") in self.nodes):
            return error_zip(1000, "No data returned for the specified selection")
        intervals = [
            interval
            for day in held
            for interval in _intervals(day, minutes)
            if start <= interval.start < end and interval.start not in self.holes
        ]
        if market == "ACTUAL" and start.hour == 8:  # From a winter midnight, it loses an hour.
            intervals = intervals[1:]
        if fault == "header_only":
            intervals = []
        random.Random(0).shuffle(intervals)
        node = "OTHER_NODE-APND" if fault == "wrong_node" else query.get("node")
        tables = (
            _wind_tables(intervals, market)
            if is_wind
            else self._prices(intervals, node, market, column)
        )
        # The real stamp is the time of the download, so no two replies are the same bytes.
        stem = f"{days[0]:%Y%m%d}_{days[-1]:%Y%m%d}_{name}_{market}_{len(self.requests):08}"
        return zipped({f"{stem}{part}_v{version}.csv": text for part, text in tables.items()})

    def _prices(self, intervals, node, market, column):
        """CSV text by member. Day-ahead has OPR_INTERVAL in another place than real time."""
        before, after = (",OPR_INTERVAL", "") if market == "DAM" else ("", ",OPR_INTERVAL")
        header = f"{_TIMES},OPR_DT,OPR_HR{before},{_PRICE_IDS},GRP_TYPE,POS,{column}{after},GROUP\n"
        rows = [
            (
                f"{i.times},{i.day},{i.hour},0" if before else f"{i.times},{i.day},{i.hour:02}",
                self.corrections.get(i.start, price_at(i.start, market.lower())),
                f",{i.number}" if after else "",
            )
            for i in intervals
        ]
        bodies = {}
        for group, (kind, (item, share)) in enumerate(sorted(_COMPONENTS.items())[::-1], 1):
            ids = f"{node},{node},{node},{market},{kind},{item},{node},ALL_APNODES,0"
            bodies[f"_{kind}"] = "".join(
                f"{head},{ids},{price * share:.5f}{tail},{group}\n" for head, price, tail in rows
            )
        if not self.split_members:
            bodies = {"": "".join(bodies.values())}
        return {part: header + body for part, body in bodies.items()}


@dataclass(slots=True)
class _Interval:
    start: datetime
    times: str
    day: str
    hour: int
    number: int


def _intervals(day, minutes):
    start, end = (
        datetime(d.year, d.month, d.day, tzinfo=PACIFIC).astimezone(UTC) for d in (day, day + DAY)
    )
    step = timedelta(minutes=minutes)
    edges = [start + n * step for n in range((end - start) // step + 1)]
    stamps = [f"{edge.isoformat()[:19]}-00:00" for edge in edges]
    for edge, times in zip(edges, pairwise(stamps), strict=False):
        local = edge.astimezone(PACIFIC)
        hour = 25 if local.fold else local.hour + 1  # The repeated hour of autumn is "25".
        yield _Interval(edge, ",".join(times), str(day), hour, local.minute // minutes + 1)


def _wind_tables(intervals, market):
    plants = [
        ("NP15", "Wind", 0.4),
        ("SP15", "Solar", 2.5),
        ("SP15", "Wind", 1.0),
        ("AVA_AVA", "Wind", 0.1),
    ]
    label, item, mw_at = {
        "ACTUAL": ("Actual Generation", "ACT", wind_at),
        "DAM": ("Day Ahead", "DA", wind_forecast_at),
    }[market]
    rows = (
        f"{i.day},{i.hour},0,{i.times},{hub},{kind},Renewable Forecast {label},"
        f"RENEW_FCST_{item}_MW,3,3,{mw_at(i.start) * share:.5f},{market},{group}\n"
        for group, (hub, kind, share) in enumerate(plants, 1)
        for i in intervals
    )
    return {"": f"{_WIND_HEADER}\n{''.join(rows)}"}


def _span(query):
    names = ("startdatetime", "enddatetime")
    return [datetime.strptime(query[name], "%Y%m%dT%H:%M%z").astimezone(UTC) for name in names]


def _window(query):
    days = _days_touched(*_span(query))
    return days[0], days[-1]


def _days_touched(start, end):
    first, last = (m.astimezone(PACIFIC).date() for m in (start, end - timedelta(seconds=1)))
    return [first + n * DAY for n in range((last - first).days + 1)]
