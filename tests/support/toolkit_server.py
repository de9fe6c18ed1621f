"""A loopback WIND Toolkit API that serves synthetic wind speeds.

    with ToolkitServer() as server:
        environment = server.environment               # The key and the e-mail address.
        settings = WindSettings(source="wind_toolkit", base_url=server.url, min_interval_s=0)
        ...
        speed_m_per_s(longitude, times)                # The values to expect.

Its errors echo the key and the address. With `redirect_to`, the URL of another ToolkitServer, it
answers 302 as to a bucket. Faults for `fail` are those of LoopbackServer, "rate_limit",
"rate_limit_hour", "processing_failure", "wrong_year", "local_time" and "echo" (the secrets in
a good reply).
"""

import json
import re
from urllib.parse import urlencode

import numpy as np
import pandas as pd

from tests.support.loopback import LoopbackServer, Response

KEY = "SyntheticKey0123456789abcdefghijklmnopqr"
EMAIL = "wind+tests@example.org"
_YEARS = {
    "wtk-download": range(2007, 2015),
    "wtk-hrrr-met-toolkit-v1-0-0-download": range(2015, 2026),
}


def speed_m_per_s(longitude, times):
    hours = np.asarray((times - pd.Timestamp("2000-01-01", tz="UTC")) / pd.Timedelta(hours=1))
    swell = 4 * np.sin(hours / 29 + longitude) + 2 * np.sin(2 * np.pi * hours / 24)
    return np.round(9.5 + swell, 2)


class ToolkitServer(LoopbackServer):
    root = "/api/wind-toolkit/v2/wind"

    def __init__(self, *, redirect_to=None):
        super().__init__()
        self.redirect_to = redirect_to
        self.environment = {"NREL_API_KEY": KEY, "NREL_API_EMAIL": EMAIL}

    def respond(self, request, fault):
        query = request.query
        endpoint = request.path.removeprefix(f"{self.root}/").removesuffix(".csv")
        if endpoint == "bucket":
            return _table(query)
        key = request.headers.get("X-Api-Key") or query.get("api_key")
        if key != KEY:
            return _gateway_error(403, "API_KEY_INVALID", f"The key {key} is not known.")
        if endpoint not in _YEARS:
            return _gateway_error(404, "NOT_FOUND", "No such endpoint.")
        if fault in ("rate_limit", "rate_limit_hour"):
            response = _gateway_error(429, "OVER_RATE_LIMIT", "Too many requests.")
            response.headers["Retry-After"] = 3600 if fault == "rate_limit_hour" else 0
            return response
        if errors := _errors(query, _YEARS[endpoint], fault):
            document = {"inputs": {"query": {**query, "api_key": key}}, "errors": errors}
            return Response(json.dumps(document).encode(), 400)
        if self.redirect_to:
            signed = urlencode({name: value for name, value in query.items() if name != "email"})
            return Response(b"", 302, {"Location": f"{self.redirect_to}/bucket.csv?{signed}"})
        if fault == "wrong_year":
            query = {**query, "names": str(int(query["names"]) - 1)}
        if fault == "local_time":
            query = {**query, "utc": "false"}
        extra = f",Email,{query['email']},Key,{key}" if fault == "echo" else ""
        return _table(query, extra, half_past=endpoint == "wtk-download")


def _point(query):
    return map(float, re.fullmatch(r"POINT\((\S+) (\S+)\)", query["wkt"]).groups())


def _errors(query, years, fault):
    if missing := [name for name in ("wkt", "names", "email", "interval") if name not in query]:
        return [f"The required '{name}' parameter is missing" for name in missing]
    if int(query["names"]) not in years:
        return ["Invalid value(s)"]
    longitude, latitude = _point(query)
    if not (-130 < longitude < -65 and 23 < latitude < 50):
        return ["No data available at the provided location", "Data processing failure."]
    return ["Data processing failure."] if fault == "processing_failure" else []


def _gateway_error(status, code, message):
    return Response(f"Error Code,Error Message\n{code},{message}\n".encode(), status)


def _table(query, extra="", half_past=False):
    year, minutes = int(query["names"]), int(query["interval"])
    longitude, latitude = _point(query)
    start = f"{year}-01-01 00:{30 if half_past and minutes == 60 else 0:02}"
    times = pd.date_range(start, f"{year}-12-31 23:59", freq=f"{minutes}min", tz="UTC")
    if query.get("leap_day") != "true":
        times = times[(times.month != 2) | (times.day != 29)]
    parts = ("Year", "Month", "Day", "Hour", "Minute")
    table = pd.DataFrame({part: getattr(times, part.lower()) for part in parts})
    table["wind speed at 100m (m/s)"] = speed_m_per_s(longitude, times)
    zone = 0 if query.get("utc", "true") == "true" else -8
    title = (
        f"SiteID,976301,Site Timezone,-8,Data Timezone,{zone},"
        f"Longitude,{longitude},Latitude,{latitude}{extra}\n"
    )
    return Response((title + table.to_csv(index=False)).encode())
