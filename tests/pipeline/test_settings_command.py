"""`driftwind settings`."""

import re

from driftwind.scenario.settings import TABLES
from tests.support.user import synthetic_wind, write_series


def shown(user, *options):
    lines = re.findall(r"^(\S+) = (.*?) +# (.*)", user.run("settings", *options).out, re.MULTILINE)
    return {name: (value, origin) for name, value, origin in lines}


def test_every_setting_has_its_value_and_its_origin(user, monkeypatch):
    user.configure(
        model={"deadline_slots": 72, "seed": 1, "battery_capacity_mwh": 8},
        scenarios={"Texas.model.v": 50, "Texas.model.seed": 2, "Texas.wind.source": "wind_toolkit"}
        | {"Texas.wind.sites": ["709"]},
    )
    monkeypatch.setenv("DRIFTWIND_MODEL__SEED", "3")
    monkeypatch.setenv("DRIFTWIND_TARIFF", '{"export_price": "spot"}')
    monkeypatch.setenv("DRIFTWIND_SCENARIOS__TEXAS__PRICES__NODE", "HB_WEST")
    top, texas = shown(user), shown(user, "--scenario", "texas")
    assert list(top) == [f"{name}.{key}" for name in TABLES for key in TABLES[name].model_fields]
    assert top.items() >= {
        ("window.months", ("unset", "replaced by window.days")),
        ("prices.node", ('"DLAP_SCE-APND"', "default")),
        ("prices.market", ('"rtm"', "derived")),
        ("wind.capacity_mw", ("30", "derived")),
        ("model.deadline_slots", ("72", "driftwind.toml")),
        ("model.v", ("16.77083333", "derived")),  # (72 × 87.5 − 175 − 87.5) / 360
        ("model.seed", ("3", "DRIFTWIND_MODEL__SEED")),
        ("model.battery_power_mw", ("2", "derived")),
        ("tariff.export_price", ('"spot"', "DRIFTWIND_TARIFF")),
        ("tariff.adder_usd_per_mwh", ("0", "default")),
    }
    assert texas.items() >= {
        ("prices.node", ('"HB_WEST"', "DRIFTWIND_SCENARIOS__TEXAS__PRICES__NODE")),
        ("wind.year", ("2014", "derived")),
        ("window.days", ("7", "driftwind.toml")),
        ("model.seed", ("2", "driftwind.toml, scenario Texas")),
        ("model.deadline_slots", ("209", "derived")),
    }
    assert not user.home.exists()


def test_what_rests_on_the_users_demand_is_not_given_the_papers_value(user):
    demand = write_series(user.folder / "demand.csv", synthetic_wind(2019)[:300], "demand_mw")
    user.run("import", "demand", demand)
    own = shown(user)
    assert own["demand.source"] == ('"imported"', "derived")
    assert own["model.epsilon"] == ("unset", "fitted to your demand for each window")
    assert own["model.deadline_slots"] == ("415", "derived")
    user.configure(demand={"source": "requests"}, wind={"source": "none", "sites": None})
    site = shown(user)
    assert site["model.purchase_max_mw"] == ("unset", "no limit")
    assert site["wind.capacity_mw"] == ("unset", "default")


def test_no_credential_is_printed(user, monkeypatch):
    monkeypatch.setenv("NREL_API_KEY", "hunter2")
    for address in "tcp://me:hunter2@127.0.0.1:8786", "me:hunter2/@x@127.0.0.1:8786":
        monkeypatch.setenv("DRIFTWIND_DASK__ADDRESS", address)
        reply = user.run("settings")
        assert "***@127.0.0.1:8786" in reply.out
        assert "hunter2" not in reply.out + reply.err
    user.configure(prices={"base_url": "https://me:hunter2@127.0.0.1"})
    assert "hunter2" not in user.run("settings", code=2).err
