"""What OASIS can be asked, and what its replies mean."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from driftwind.domain.clock import DAY, day_start_utc
from driftwind.domain.series import RawFile, ReadOptions, Series, SeriesKey
from driftwind.errors import InputError, SourceError
from driftwind.readers import DamagedArchiveError, NoRowsError, OasisErrorReply, read_series
from driftwind.sources.oasis import OASIS_ZONE
from driftwind.sources.transport import Reply, TransientError, excerpt

BLOCKED_NETWORKS = (
    "OASIS blocks some cloud networks: try from another, or through a proxy (HTTPS_PROXY)."
)
_SLOW_DOWN = (
    "It allows one request in 5 s from an address. Raise prices.min_interval_s, or run again later."
)
_THROTTLE_PAGE = b"acceptable use policy"
_NO_DATA = 1000
_OUT_OF_RANGE = 1014
_BAD_REQUEST = {1001, 1002, 1004, 1005, 1011, 1016, 1017, 1018, 1019, 1020}
# A row just outside the window may be repeated at its edge.
_EDGE = timedelta(hours=1)


@dataclass(frozen=True)
class OasisReport:
    """One series of OASIS, and the query for it."""

    key: SeriesKey
    queryname: str
    market_run_id: str
    version: int
    value_column: str
    step_minutes: int
    # Days asked for ahead of those wanted: actual wind can lose a request's first hour.
    lead_days: int = 0


def report_of(key: SeriesKey) -> OasisReport:
    return {
        ("prices", "rtm"): OasisReport(key, "PRC_INTVL_LMP", "RTM", 3, "VALUE", 5),
        ("prices", "rtpd"): OasisReport(key, "PRC_RTPD_LMP", "RTPD", 3, "PRC", 15),
        ("prices", "dam"): OasisReport(key, "PRC_LMP", "DAM", 12, "MW", 60),
        ("wind", ""): OasisReport(key, "SLD_REN_FCST", "ACTUAL", 1, "MW", 60, lead_days=1),
        ("wind", "forecast"): OasisReport(key, "SLD_REN_FCST", "DAM", 1, "MW", 60),
    }[key.kind, key.market]


@dataclass(frozen=True)
class Answer:
    """A reply that holds the series that was asked for."""

    raw: RawFile
    series: Series
    days: frozenset[date]  # The Pacific days that have at least one value.


class OverloadedError(TransientError):
    """OASIS could not build the report. It may manage a shorter one."""


class SeldomMendedError(TransientError):
    """Another try is worth making, but not many."""


_PASSING_ERRORS = {
    1003: OverloadedError,  # The query timed out.
    1006: SeldomMendedError,  # The report failed its own validation.
    1007: SeldomMendedError,  # A file is missing.
    1008: OverloadedError,  # The server ran out of memory.
}


@dataclass(frozen=True)
class Query:
    """A report from Pacific day `first` to `last`, ends included."""

    report: OasisReport
    first: date
    last: date

    @property
    def start_utc(self) -> datetime:
        return day_start_utc(self.first, OASIS_ZONE)

    @property
    def end_utc(self) -> datetime:
        return day_start_utc(self.last + DAY, OASIS_ZONE)

    def parameters(self) -> dict[str, str]:
        report = self.report
        return {
            "queryname": report.queryname,
            "version": str(report.version),
            "market_run_id": report.market_run_id,
            **({"node": report.key.name} if report.key.kind == "prices" else {}),
            "resultformat": "6",  # CSV in a zip.
            "startdatetime": f"{self.start_utc:%Y%m%dT%H:%M}-0000",
            "enddatetime": f"{self.end_utc:%Y%m%dT%H:%M}-0000",
        }

    def judge(self, reply: Reply) -> Answer | None:
        """The data in a reply, or None if OASIS says that it has none. HTTP 200 proves nothing."""
        _require_report(reply)
        name = f"{self.first:%Y%m%d}_{self.last:%Y%m%d}_{self.report.queryname}.zip"
        key = self.report.key
        raw = RawFile(name, reply.body, ReadOptions(key.kind, forecast=key.market == "forecast"))
        try:
            return self._answer(raw, read_series(raw))
        except NoRowsError:
            pass
        except OasisErrorReply as error:
            if error.code != _NO_DATA:
                raise self._failure(error.code, excerpt(error.description)) from None
        except DamagedArchiveError:
            raise TransientError("its zip was cut off or damaged") from None
        except InputError as error:
            raise TransientError(
                f"its reply could not be read ({excerpt(str(error))})",
                advice="Run again later. If it goes on, `driftwind doctor` shows what changed.",
            ) from None
        if reply.status != 200:  # A failing server's "no data" is not to be believed.
            raise _http_failure(reply)
        return None

    def _answer(self, raw: RawFile, found: list[Series]) -> Answer:
        series = next((each for each in found if each.key == self.report.key), None)
        if series is None:
            raise SourceError(
                f"OASIS was asked for {self.report.key} and sent {excerpt(str(found[0].key))}. "
                "Check prices.node, prices.market and prices.base_url."
            )
        starts = series.intervals["start_utc"]
        days = frozenset(starts.dt.tz_convert(OASIS_ZONE).dt.normalize().drop_duplicates().dt.date)
        if not starts.between(self.start_utc - _EDGE, self.end_utc + _EDGE).any():
            raise SourceError(
                f"OASIS was asked for {self.first} to {self.last} and sent {min(days)} to "
                f"{max(days)}. Check prices.base_url and any proxy on the way, then run again."
            )
        return Answer(raw, series, days)

    def _failure(self, code: int, description: str) -> Exception:
        cause = f"error {code} ({description})"
        refusal = f"OASIS refused {self.report.key} from {self.first} to {self.last} with {cause}."
        if code == _OUT_OF_RANGE:
            return SourceError(f"{refusal} Store these days from files with `driftwind import`.")
        if code in _BAD_REQUEST:
            return SourceError(
                f"{refusal} Check prices.node and prices.base_url, then run `driftwind doctor`."
            )
        return _PASSING_ERRORS.get(code, TransientError)(f"it gave {cause}")


def _require_report(reply: Reply) -> None:
    """Refuse whatever is neither a zip nor OASIS's own XML."""
    opening = reply.body[:10_000]
    if reply.status == 403:
        raise TransientError(
            "it gave HTTP 403, which is also how it throttles",
            advice=f"{_SLOW_DOWN} If it lasts, your network may be blocked. {BLOCKED_NETWORKS}",
            wait_s=reply.retry_after_s,
        )
    if reply.status != 429 and (opening.startswith(b"PK") or b"OASISReport" in opening):
        return
    if reply.status == 429 or _THROTTLE_PAGE in opening.lower():
        raise TransientError(
            f"it throttled the request (HTTP {reply.status})",
            advice=_SLOW_DOWN,
            wait_s=reply.retry_after_s,
        )
    if reply.status != 200:
        raise _http_failure(reply)
    words = excerpt(opening.decode("ascii", "ignore"))
    raise TransientError(
        f'it sent "{words}" in place of a zip' if words else "its reply was empty",
        advice="Check prices.base_url, or run again later.",
    )


def _http_failure(reply: Reply) -> Exception:
    if reply.is_server_trouble:
        return OverloadedError(f"it gave HTTP {reply.status}", wait_s=reply.retry_after_s)
    return SourceError(
        f"OASIS gave HTTP {reply.status}. Check prices.base_url: it is the folder of SingleZip."
    )
