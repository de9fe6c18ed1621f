"""Settings of the data sources: the [prices] and [wind] tables."""

import re
from functools import partial
from typing import Annotated, Any, NamedTuple, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, ConfigDict, Field, field_validator, model_validator

from driftwind.sources.registry import BUILT_IN
from driftwind.support.strict import StrictTable

OASIS_MARKETS = ("rtm", "rtpd", "dam")
DEFAULT_MARKET = "rtm"
WESTERN_WIND_URL = "https://nrel-pds-wtk.s3.us-west-2.amazonaws.com/western_wind"
WESTERN_WIND_YEARS = range(2004, 2007)
TOOLKIT_URL = "https://developer.nlr.gov/api/wind-toolkit/v2/wind"


class ToolkitEndpoint(NamedTuple):
    years: range
    step_minutes: int  # The finest that it offers.


TOOLKIT_ENDPOINTS = {
    "wtk-download": ToolkitEndpoint(range(2007, 2015), 5),
    "wtk-conus-5min-v1-0-0-download": ToolkitEndpoint(range(2018, 2021), 5),
    "wtk-led-conus-download": ToolkitEndpoint(range(2019, 2021), 60),
    "wtk-led-climate-v1-0-0-download": ToolkitEndpoint(range(2001, 2021), 60),
    "wtk-bchrrr-v1-0-0-download": ToolkitEndpoint(range(2015, 2024), 60),
    "wtk-hrrr-met-toolkit-v1-0-0-download": ToolkitEndpoint(range(2015, 2026), 60),
}
_DEFAULT_ENDPOINT = "wtk-download"


def _web_folder(url: str) -> str:
    """An address that paths can be appended to, and that is safe to print in a report."""
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname or re.search(r"\s", url):
        raise ValueError("must be an address that starts with http:// or https://")
    if parts.port == 0:  # Reading the port also refuses one that is no number.
        raise ValueError("must not name port 0")
    if "@" in parts.netloc:
        raise ValueError("must hold no login, since reports show it; put the login in ~/.netrc")
    if "?" in url or "#" in url:
        raise ValueError('must end with the folder, without "?" or "#"')
    return url.rstrip("/")


def _source_choices(kind: str) -> str:
    names = ", ".join(f'"{name}"' for name in BUILT_IN[kind])
    return f'{names}, or your own as "module:Class"'


def _known_source(kind: str, source: str) -> str:
    if source not in BUILT_IN[kind] and not re.fullmatch(r"\w[\w.]*:\w[\w.]*", source):
        raise ValueError(f"must be {_source_choices(kind)}")
    return source


BaseUrl = Annotated[str, AfterValidator(_web_folder)]
Name = Annotated[str, Field(min_length=1)]
Seconds = Annotated[float, Field(ge=0, le=3600)]
Attempts = Annotated[
    int, Field(ge=1, le=100, description="How often a request is tried before the run fails.")
]


class _Table(StrictTable):
    model_config = ConfigDict(coerce_numbers_to_str=True, str_strip_whitespace=True)


class PriceSettings(_Table):
    source: Annotated[str, AfterValidator(partial(_known_source, "prices"))] = Field(
        default="oasis",
        description=f'{_source_choices("prices")}. "imported" uses only what is stored.',
    )
    node: Name = Field(default="DLAP_SCE-APND", description="The pricing node.")
    market: str | None = Field(
        default=None,
        examples=["rtm"],
        description='"rtm" (5-minute), "rtpd" (15-minute) or "dam" (day-ahead). '
        'Unset, it is "rtm", or the only market imported for the node.',
    )
    day_ahead: bool | None = Field(
        default=None,
        examples=[True],
        description="Whether policies get the node's day-ahead prices as a forecast. Unset, they "
        'do with OASIS, and wherever the node has a stored "dam" series.',
    )
    base_url: BaseUrl = Field(
        default="https://oasis.caiso.com/oasisapi", description="The OASIS API."
    )
    min_interval_s: Seconds = Field(
        default=6,
        description="The shortest pause between OASIS requests. It is also the wait before the "
        "first retry.",
    )
    timeout_s: Seconds = Field(
        default=180, gt=0, description="How long one OASIS request may take."
    )
    attempts: Attempts = 5
    max_window_days: int = Field(
        default=30,  # OASIS allows 31 Pacific dates; one is left in hand.
        ge=1,
        le=31,
        description="The most days in one OASIS request. A window that fails is halved.",
    )
    reread_days: int = Field(
        default=14,
        ge=1,
        le=30,
        description="How many past days each run downloads again, because CAISO corrects prices.",
    )

    @field_validator("market")
    @classmethod
    def _known_market(cls, market: str | None) -> str | None:
        if market is None:
            return None
        market = market.lower()
        if market not in OASIS_MARKETS and not re.fullmatch(r"\d+(\.\d+)?min", market):
            raise ValueError(
                'must be "rtm" (5-minute), "rtpd" (15-minute) or "dam" (day-ahead), '
                'or for imported prices of no known market their step, such as "60min"'
            )
        return market

    @model_validator(mode="after")
    def _oasis_can_serve_it(self) -> Self:
        if self.source != "oasis":
            return self
        if self.market not in (None, *OASIS_MARKETS):
            raise ValueError(
                f'OASIS has no market "{self.market}". Set prices.market to "rtm" (5-minute), '
                '"rtpd" (15-minute) or "dam" (day-ahead), or prices.source to "imported"'
            )
        if "," in self.node:
            raise ValueError("prices.node must name one node, without a comma")
        return self


class Point(_Table):
    latitude: float = Field(ge=-90, le=90, description="Degrees north.")
    longitude: float = Field(ge=-180, le=180, description="Degrees east: negative in the US.")


# Where NREL places the default Western Wind sites.
_DEFAULT_POINTS = {
    "4155": Point(latitude=35.225, longitude=-118.175),
    "1175": Point(latitude=33.942, longitude=-116.542),
    "709": Point(latitude=32.742, longitude=-116.275),
}


class WindSettings(_Table):
    source: Annotated[str, AfterValidator(partial(_known_source, "wind"))] = Field(
        default="western_wind",
        description=f'{_source_choices("wind")}. "none" is a site with no generation.',
    )
    sites: tuple[Name, ...] = Field(
        default=tuple(_DEFAULT_POINTS),
        min_length=1,
        description="The sites whose sum is the supply.",
    )
    year: int = Field(
        default=2006,
        ge=1900,
        le=2200,
        description="The year of wind to download, and to replay where that is needed. With "
        '"wind_toolkit" the default is the last year of the endpoint.',
    )
    replay: bool | None = Field(
        default=None,
        examples=[True],
        description="Whether the wind of wind.year is used for the same dates of other years. "
        "Unset, modelled wind is replayed. So is a series with no data in the window, with a "
        "warning.",
    )
    site_capacity_mw: float = Field(default=30, gt=0, description="The size of one site.")
    capacity_mw: float | None = Field(
        default=None,
        gt=0,
        examples=[90],
        description="The size of the simulated wind farm, to which the wind is scaled. Unset, it "
        "is the sum of the sites' sizes.",
    )
    base_url: BaseUrl = Field(
        default=WESTERN_WIND_URL,
        description="The folder of the Western Wind HDF5 files. "
        'With "wind_toolkit" it is the folder of the endpoints, by default NREL\'s.',
    )
    min_interval_s: Seconds = Field(
        default=1,
        description="The shortest pause between WIND Toolkit requests. It is also the wait before "
        "the first retry with either NREL source.",
    )
    timeout_s: Seconds = Field(
        default=180, gt=0, description="How long one request to NREL may take."
    )
    attempts: Attempts = 5
    max_download_mb: float | None = Field(
        default=None,
        examples=[2000],
        gt=0,
        le=1e9,
        description="The most that a run may download of a Western Wind file. Unset, there is no "
        "limit.",
    )
    max_requests: int | None = Field(
        default=None,
        ge=1,
        examples=[60_000],
        description="The most requests that a run may make for such a file. Unset, there is no "
        "limit.",
    )
    hub_capacity_mw: float = Field(
        default=4000,
        gt=0,
        description='With "caiso_actual": the SP15 output at which the simulated wind farm is at '
        "full power. The hub peaked at 3,638 MW in 2019.",
    )
    toolkit_endpoint: str = Field(
        default=_DEFAULT_ENDPOINT, description='With "wind_toolkit": the data set, by its endpoint.'
    )
    points: dict[Name, Point] = Field(
        default={},
        description='With "wind_toolkit": where each site is, such as '
        "{ ridge = { latitude = 35.1, longitude = -118.3 } }. The default sites need no entry.",
    )

    def point(self, site: str) -> Point | None:
        return self.points.get(site) or _DEFAULT_POINTS.get(site)

    @model_validator(mode="before")
    @classmethod
    def _toolkit_defaults(cls, given: Any) -> Any:
        if not isinstance(given, dict) or given.get("source") != "wind_toolkit":
            return given
        endpoint = TOOLKIT_ENDPOINTS.get(str(given.get("toolkit_endpoint")))
        years = (endpoint or TOOLKIT_ENDPOINTS[_DEFAULT_ENDPOINT]).years
        return {"base_url": TOOLKIT_URL, "year": years[-1], **given}

    @field_validator("sites", mode="before")
    @classmethod
    def _list_from_text(cls, sites: object) -> object:
        """An environment variable may give them as a,b,c rather than as JSON."""
        return str(sites).split(",") if isinstance(sites, str | int) else sites

    @field_validator("sites")
    @classmethod
    def _each_site_once(cls, sites: tuple[str, ...]) -> tuple[str, ...]:
        if repeated := [site for site in sites if sites.count(site) > 1]:
            raise ValueError(f'names "{repeated[0]}" more than once; list each site once')
        return sites

    @field_validator("toolkit_endpoint")
    @classmethod
    def _known_endpoint(cls, endpoint: str) -> str:
        if endpoint not in TOOLKIT_ENDPOINTS:
            raise ValueError(f"must be one of {', '.join(TOOLKIT_ENDPOINTS)}")
        return endpoint

    @model_validator(mode="after")
    def _source_can_serve_it(self) -> Self:
        if self.source == "western_wind":
            self._require_year("Western Wind", WESTERN_WIND_YEARS)
        if self.source == "wind_toolkit":
            years = TOOLKIT_ENDPOINTS[self.toolkit_endpoint].years
            self._require_year(f'wind.toolkit_endpoint "{self.toolkit_endpoint}"', years)
            if self.base_url == WESTERN_WIND_URL:
                raise ValueError("wind.base_url is Western Wind's; remove it for the WIND Toolkit")
            if unplaced := [site for site in self.sites if self.point(site) is None]:
                raise ValueError(
                    f'the WIND Toolkit needs to know where site "{unplaced[0]}" is. Under '
                    f'[wind.points], add "{unplaced[0]}" = {{ latitude = ..., longitude = ... }}'
                )
        return self

    def _require_year(self, data_set: str, years: range) -> None:
        if self.year not in years:
            raise ValueError(
                f"{data_set} covers {years[0]} to {years[-1]}, not {self.year}. "
                "Set wind.year to one of those"
            )
