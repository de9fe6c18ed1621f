import subprocess
import sys

import pytest
from pydantic import ValidationError

from driftwind.sources.settings import TOOLKIT_URL, WESTERN_WIND_URL, PriceSettings, WindSettings

TOOLKIT = {"source": "wind_toolkit"}


@pytest.mark.parametrize(
    ("table", "given", "cause"),
    [
        (PriceSettings, {"base_url": "example.org/oasisapi"}, "starts with http"),
        (PriceSettings, {"base_url": "ftp://example.org"}, "starts with http"),
        (PriceSettings, {"base_url": "http://example.org:port"}, "Port"),
        (PriceSettings, {"base_url": "http://me:word@example.org"}, "no login"),
        (WindSettings, {"base_url": "http://example.org/?key=1"}, "end with the folder"),
        (PriceSettings, {"source": "western_wind"}, '"oasis", "imported", or your own'),
        (WindSettings, {"source": "my_wind.py:"}, "module:Class"),
        (PriceSettings, {"market": "hourly"}, '"dam"'),
        (PriceSettings, {"market": "60min"}, "OASIS has no market"),
        (PriceSettings, {"timeout_s": 0}, "greater than 0"),
        (WindSettings, {"min_interval_s": 1e300}, "equal to 3600"),
        (PriceSettings, {"node": "A,B"}, "one node"),
        (PriceSettings, {"node": " "}, "at least 1 character"),
        (WindSettings, {"sites": [709, "709"]}, '"709" more than once'),
        (WindSettings, {"year": 2019}, "2004 to 2006, not 2019"),
        (WindSettings, {**TOOLKIT, "year": 2006}, "2007 to 2014, not 2006"),
        (WindSettings, {**TOOLKIT, "toolkit_endpoint": "wtk"}, "one of wtk-download"),
        (WindSettings, {**TOOLKIT, "sites": ["ridge"]}, 'where site "ridge" is'),
        (WindSettings, {**TOOLKIT, "base_url": WESTERN_WIND_URL}, "is Western Wind's"),
        (WindSettings, {"points": {"a": {"latitude": -118, "longitude": 35}}}, "equal to -90"),
    ],
)
def test_bad_settings_name_their_cause(table, given, cause):
    with pytest.raises(ValidationError, match=cause):
        table(**given)


def test_spellings_are_normalised():
    settings = PriceSettings(market=" DAM", base_url="http://127.0.0.1:1/api/")
    assert (settings.market, settings.base_url) == ("dam", "http://127.0.0.1:1/api")


def test_imported_data_is_not_bound_by_the_services():
    assert PriceSettings(source="imported", market="60min").market == "60min"
    assert WindSettings(source="imported", year=2019, sites=["san diego"]).year == 2019


def test_the_toolkit_has_defaults_of_its_own_that_survive_a_round_trip():
    settings = WindSettings(**TOOLKIT, toolkit_endpoint="wtk-bchrrr-v1-0-0-download")
    assert (settings.base_url, settings.year) == (TOOLKIT_URL, 2023)
    assert WindSettings(**settings.model_dump(mode="json")) == settings


def test_settings_and_traits_load_without_a_client():
    code = """
import sys
from driftwind.sources import dataset_named
assert dataset_named("western_wind").site_mw == 30 and dataset_named("caiso_actual").is_region
assert dataset_named("unheard of").modelled is None
sys.exit(bool({"pandas", "h5py", "requests"} & set(sys.modules)))
"""
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_only_a_switch_takes_true_or_false():
    assert (WindSettings(replay=True).replay, PriceSettings(day_ahead="false").day_ahead) == (
        True,
        False,
    )
    with pytest.raises(ValidationError, match="not a switch"):
        WindSettings(capacity_mw=True)


@pytest.mark.parametrize("table", [PriceSettings, WindSettings])
def test_every_setting_is_described(table):
    assert [name for name, field in table.model_fields.items() if not field.description] == []
