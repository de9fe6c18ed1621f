"""The client of NREL's WIND Toolkit API: a year of wind speed at each site's point.

The key and the e-mail address come from the environment alone. The key travels in a header, so
no URL holds it, and both are blanked in a reply before anything else sees it.
"""

import csv
import json
import os
import re
from dataclasses import dataclass, field
from functools import partial
from urllib.parse import quote

from driftwind.domain.series import RawFile, ReadOptions, Series
from driftwind.errors import InputError, SourceError
from driftwind.readers import read_series
from driftwind.sources.settings import WindSettings
from driftwind.sources.transport import (
    KEY_HEADER,
    MB,
    Log,
    Reply,
    Service,
    TransientError,
    Transport,
    excerpt,
)
from driftwind.sources.wind_toolkit import file_name

KEY_VARIABLE = "NREL_API_KEY"
EMAIL_VARIABLE = "NREL_API_EMAIL"
_SHORTEST_SECRET = 6  # Anything shorter is no real key, and could be part of a number.
_MAX_REPLY_BYTES = 128 * MB
_COLUMNS = b"Year,Month,Day"


@dataclass(frozen=True)
class _Account:
    key: str = field(repr=False)
    email: str = field(repr=False)

    @classmethod
    def from_environment(cls) -> "_Account":
        key, email = (os.environ.get(name, "").strip() for name in (KEY_VARIABLE, EMAIL_VARIABLE))
        if not key or not email:
            raise InputError(
                f"The WIND Toolkit needs your API key in the environment variable {KEY_VARIABLE} "
                f"and your e-mail address in {EMAIL_VARIABLE}. Keys are free at developer.nlr.gov."
            )
        if not re.fullmatch(r"[!-~]+", key):
            raise InputError(
                f"{KEY_VARIABLE} holds a blank or another stray character. Set it anew."
            )
        if not re.fullmatch(r"[!-~]+@[!-~]+", email):
            raise InputError(f"{EMAIL_VARIABLE} is no e-mail address. Set it anew.")
        return cls(key, email)

    def blanked(self, content: bytes) -> bytes:
        for secret in (self.key, self.email, quote(self.key, safe=""), quote(self.email, safe="")):
            if len(secret) >= _SHORTEST_SECRET or "@" in secret:
                content = re.sub(re.escape(secret.encode()), b"[hidden]", content, flags=re.I)
        return content


class ToolkitClient:
    def __init__(self, settings: WindSettings, log: Log) -> None:
        self._settings = settings
        self._account = _Account.from_environment()
        service = Service("WIND Toolkit", "wind", settings.base_url)
        self._transport = Transport(service, settings, log)

    def close(self) -> None:
        self._transport.close()

    def ask(self, site: str, step_minutes: int) -> tuple[RawFile, Series]:
        """One request, with its retries."""
        point = self._settings.point(site)
        if point is None:
            raise InputError(f'Site "{site}" has no latitude and longitude. Add it to wind.points.')
        parameters = {
            "wkt": f"POINT({point.longitude} {point.latitude})",
            "names": str(self._settings.year),
            "interval": str(step_minutes),
            "attributes": "windspeed_100m",
            "utc": "true",
            "leap_day": "true",
            "email": self._account.email,
        }
        return self._transport.get(
            f"{self._settings.toolkit_endpoint}.csv",
            partial(self._judge, site),
            params=parameters,
            headers={KEY_HEADER: self._account.key},
            max_bytes=_MAX_REPLY_BYTES,
        )

    def _judge(self, site: str, reply: Reply) -> tuple[RawFile, Series]:
        body, year = self._account.blanked(reply.body), self._settings.year
        if reply.status != 200 or _COLUMNS not in body[:10_000]:
            raise self._failure(site, reply, _complaint(body))
        raw = RawFile(file_name(self._settings, site), body, ReadOptions("wind", name=site))
        try:
            series = read_series(raw)[0]
        except InputError as error:
            raise TransientError(f"its reply could not be read ({excerpt(str(error))})") from None
        starts = series.intervals["start_utc"]
        if (sent := starts.iloc[len(starts) // 2].year) != year:
            raise SourceError(
                f"The WIND Toolkit was asked for {year} and sent {sent}. Check wind.base_url."
            )
        # A reply has no end mark, and need not state its length. Its last row shows if it is whole.
        if not re.match(rb"\d{4},12,31,23,", body.rstrip().rpartition(b"\n")[2]):
            raise TransientError("the reply was cut off before the end of the year")
        return raw, series

    def _failure(self, site: str, reply: Reply, complaint: str) -> Exception:
        said = f"HTTP {reply.status}" + (f" ({complaint})" if complaint else "")
        if "API_KEY" in complaint or reply.status == 401:
            return SourceError(f"The WIND Toolkit refused the key: {said}. Check {KEY_VARIABLE}.")
        if "no data available" in complaint.lower():
            return SourceError(
                f"The WIND Toolkit has no data at the point of site {site}: {said}. Check its "
                "entry in wind.points; longitudes in the US are negative."
            )
        if reply.status == 200:
            return TransientError(f"it sent no table but {said}")
        if reply.is_server_trouble or complaint.lower() == "data processing failure":
            return TransientError(f"it gave {said}", wait_s=reply.retry_after_s)
        return SourceError(
            f"The WIND Toolkit refused the request for site {site}: {said}. Check wind.base_url, "
            f"wind.toolkit_endpoint, wind.year and {EMAIL_VARIABLE}."
        )


def _complaint(body: bytes) -> str:
    """The words of an error reply: the gateway's JSON or CSV, the service's JSON, or a page."""
    text = body[:100_000].decode("utf-8", "replace")
    if text.startswith("Error Code,"):
        return excerpt(": ".join(next(csv.reader(text.splitlines()[1:]), [])))
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        return excerpt(text)
    match document:
        case {"errors": [*errors]}:
            return excerpt("; ".join(map(str, errors)))
        case {"error": {"code": code, "message": message}}:
            return excerpt(f"{code}: {message}")
    return ""
