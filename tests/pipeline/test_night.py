import re
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import pytest

import driftwind
from driftwind.domain.clock import SLOT
from driftwind.scenario.settings import notify_block
from tests.support import oasis_server, wind_server
from tests.support.processes import api
from tests.support.toolkit_server import KEY, ToolkitServer
from tests.support.user import DAY, SIX_MONTHS, digests, synthetic_prices

POLICIES = {
    "day_ahead_rule",
    "immediate",
    "deadline",
    "lyapunov",
    "guarded",
    "dp",
    "planner",
    "optimum",
    "pricing",
}
POLICIES |= {"planned_pricing", "pricing_optimum"}


def test_the_real_files_give_the_reference_window(operator, real_data):
    sites, node = ["tehachapi", "san gorgonio", "san diego"], "DLAP_SDGE-APND"
    operator.configure(prices={"node": node}, wind={"sites": sites}, window=SIX_MONTHS)
    options = ["--node", node, "--timezone", "America/Los_Angeles", "--unit", "usd_per_kwh"]
    operator.run("import", "prices", *real_data.glob("prices/Clean_SDGE_*"), *options)
    operator.run("import", "wind", *(real_data / "wind" / f"{site}.csv" for site in sites))
    operator.run("run", "--date", DAY)

    expected, slots = pd.read_parquet(real_data / "windows/sdge-2019h1.parquet"), operator.slots()
    assert list(slots.index) == list(expected["slot_start_utc"])
    for column in ("price_usd_per_mwh", "supply_mw"):
        np.testing.assert_allclose(slots[column], expected[column], rtol=1e-9, atol=1e-9)
    assert operator.summary()["quality"]["status"] == "passed"


def test_nights_from_an_empty_home(operator, oasis, prefect_url):
    oasis.holes = {datetime(2019, 6, 5, 20, minute, tzinfo=UTC) for minute in (0, 5, 10)}
    oasis.fail("throttle_200", after=2, times=1)
    with wind_server.WindServer() as bucket:
        wind = {"source": "western_wind", "base_url": bucket.url, "sites": wind_server.SITES}
        operator.configure(wind=wind, window={"days": 70}, prices={"day_ahead": False})
        reply = operator.run("run", "--date", "2019-06-29")
    assert str(operator.reports / "2019-06-29" / "index.html") in reply.out
    first = operator.summary("2019-06-29")
    assert set(first["policies"]) == POLICIES
    assert (first["synthetic"], first["revised"]) == (False, False)
    assert first["sources"]["prices"]["filled_slots"] == 2
    assert first["sources"]["wind"]["dataset"] == "western_wind"

    # The second night: the bucket is gone, the hole is known to be real, and a price has changed.
    corrected = datetime(2019, 6, 20, 12, tzinfo=UTC)
    oasis.corrections[corrected] = 900
    oasis.requests.clear()
    oasis.heal()
    operator.run("run", "--date", DAY)
    assert oasis.windows == [(date(2019, 6, 17), date(2019, 6, 30))]
    revised = operator.summary("2019-06-29")
    assert revised["revision"] == {"number": 1, "reasons": ["prices"]}
    assert revised["fingerprint"] != first["fingerprint"]
    slots = operator.slots()
    expected = (900 + oasis_server.price_at(corrected + SLOT / 2)) / 2
    assert slots.loc[corrected, "price_usd_per_mwh"] == expected
    again = driftwind.simulate(slots.reset_index(), "lyapunov").summary
    assert again["cost_usd"] == operator.summary()["policies"]["lyapunov"]["cost_usd"]

    # Other tests leave artifacts under this key on the same server.
    tonight = {"key": {"any_": [f"night-{DAY}"]}}
    (artifact,) = api(
        prefect_url, "artifacts/filter", artifacts=tonight, sort="CREATED_DESC", limit=1
    )
    assert "passed" in artifact["data"].lower()
    assert f"Latest report: {DAY}" in operator.run("status").out


def test_a_critical_failure_leaves_earlier_reports_alone_and_notifies(operator, notices):
    operator.import_all()
    operator.run("run", "--date", DAY)
    before = digests(operator.reports / DAY), digests(operator.reports / "quality/docs/validations")
    operator.import_prices(synthetic_prices("2019-06-27", "2019-06-28") * 5000)
    for day in (DAY, "2019-07-01"):
        reply = operator.run("run", "--date", day, code=1)
    assert "expect_column_values_to_be_between" in reply.err
    assert "2019-06-27 00:00 to 2019-06-28 00:00 Pacific" in reply.err
    assert "night-2019-07-01 failed" in notices()[-1]
    assert "Prices lie between" in notices()[-1]
    assert operator.published_days() == [DAY]
    assert digests(operator.reports / DAY) == before[0]
    assert digests(operator.reports / "quality/docs/validations").items() > before[1].items()
    assert "Prices are out of range" in (operator.reports / "index.html").read_text()


def test_a_mistake_in_the_settings_does_not_hide_whom_to_notify(user):
    user.configure(nightly={"notify_block": "slack-webhook/on-call"}, model={"vee": 3})
    assert notify_block(None) == "slack-webhook/on-call"


def test_an_unreachable_service_fails_even_with_the_window_stored(operator, oasis):
    operator.import_all()
    before = digests(operator.home / "raw"), digests(operator.home / "clean")
    oasis.fail("reset")
    assert "OASIS" in operator.run("run", "--date", DAY, code=1).err
    assert operator.published_days() == []
    assert (digests(operator.home / "raw"), digests(operator.home / "clean")) == before


@pytest.mark.parametrize("oldest_day", [date(2019, 6, 1), date(2023, 1, 1)], ids=["part", "all"])
def test_days_past_retention_point_to_import(operator, oasis, oldest_day):
    oasis.oldest_day = oldest_day
    operator.configure(window={"days": 40})
    operator.import_wind()
    error = operator.run("run", "--date", DAY, code=1).err.partition("Error:")[2]
    assert "retention" in error
    assert "driftwind import" in error


def test_a_gap_on_the_first_day_is_filled_from_the_days_before_the_window(operator, oasis):
    oasis.holes = {date(2019, 6, 1)}
    operator.configure(window={"months": 1, "days": None}, quality={"max_filled_share": 0.05})
    operator.import_prices(synthetic_prices("2019-06-02"))
    operator.import_wind()
    operator.run("run", "--date", DAY)
    before = datetime(2019, 5, 31, 8, tzinfo=UTC)  # An hour into the gap.
    expected = (oasis_server.price_at(before) + oasis_server.price_at(before + SLOT / 2)) / 2
    assert operator.slots().iloc[6][["price_usd_per_mwh", "price_filled"]].tolist() == [
        expected,
        True,
    ]


def test_day_ahead_prices_with_measured_wind(operator, oasis):
    operator.configure(prices={"market": "dam"}, wind={"source": "caiso_actual"})
    operator.run("run", "--date", DAY)
    hour = datetime(2019, 6, 27, 5, tzinfo=UTC)
    slot, sources = operator.slots().loc[hour + 3 * SLOT], operator.summary()["sources"]
    assert slot["price_usd_per_mwh"] == oasis_server.price_at(hour, "dam")
    assert slot["supply_mw"] == pytest.approx(oasis_server.wind_at(hour) * 30 / 4000)
    assert (sources["wind"]["replayed_year"], sources["wind"]["modelled"]) == (None, False)
    assert "posted a day late" in (operator.reports / DAY / "index.html").read_text()


def test_measured_wind_that_is_late_or_outgrows_the_hub_warns(operator, oasis):
    operator.import_prices(synthetic_prices("2019-06-15"))
    operator.configure(
        prices={"source": "imported"}, wind={"source": "caiso_actual", "hub_capacity_mw": 500}
    )
    oasis.newest_day = date(2019, 6, 29)
    operator.run("run", "--date", DAY)
    found = {each["name"]: each["detail"] for each in operator.summary()["quality"]["findings"]}
    assert {"wind.fresh", "wind.hub_capacity"} <= found.keys()
    needed_mw = int(re.search(r"Set wind.hub_capacity_mw = (\d+)", found["wind.hub_capacity"])[1])
    operator.configure(wind={"hub_capacity_mw": needed_mw})
    assert "wind.hub_capacity" not in operator.run("check", "--date", DAY).out


def test_toolkit_wind_with_extensions_and_a_policy_of_ones_own(operator, monkeypatch):
    operator.import_prices()
    (operator.folder / "house_rules.py").write_text(
        "from driftwind import Action\n\n"
        "class Eager:\n"
        "    def decide(self, seen):\n"
        "        return Action(purchase_mw=seen.purchase_max_mw)\n"
    )
    with ToolkitServer() as toolkit:
        for name, value in toolkit.environment.items():
            monkeypatch.setenv(name, value)
        operator.configure(
            wind={"source": "wind_toolkit", "base_url": toolkit.url, "sites": ["709"]},
            model={"policies": ["house_rules:Eager"], "lead_time_slots": 3},
        )
        reply = operator.run("run", "--date", DAY)
    summary = operator.summary()
    assert summary["sources"]["wind"]["dataset"] == "wind_toolkit"
    assert any("Eager" in name for name in summary["policies"])
    assert "lead_time" in summary["extensions"]
    stored = b"".join(path.read_bytes() for path in operator.home.rglob("*") if path.is_file())
    assert KEY.encode() not in stored + (reply.out + reply.err).encode()
