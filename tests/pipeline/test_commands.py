"""Settings, and the commands that need no flow."""

import io
import json
import re
import subprocess
import sys

import pandas as pd
import pytest

import driftwind
from driftwind.scenario.settings import Settings, load_settings
from driftwind.slots.demand import uniform_demand_mw
from tests.support.user import synthetic_prices, synthetic_wind


@pytest.fixture
def slots(user):
    prices = synthetic_prices("2019-05-01", "2019-05-09").iloc[::2]
    frame = pd.DataFrame(
        {
            "slot_start_utc": prices.index,
            "price_usd_per_mwh": prices.to_numpy(),
            "supply_mw": 20.0,
            "demand_mw": uniform_demand_mw(prices.index, 175, 0),
        }
    )
    frame.to_csv(user.folder / "slots.csv", index=False)
    return frame


def test_simulate_equals_the_python_call_and_set_beats_the_file(user, slots):
    user.configure(model={"deadline_slots": 100, "epsilon": 60})
    options = ("--policy", "lyapunov", "--set", "v=20", "--json", "--trace", "trace.parquet")
    reply = user.run("simulate", "slots.csv", *options)
    expected = driftwind.simulate(slots, "lyapunov", v=20, epsilon=60)
    assert json.loads(reply.out) == expected.summary
    assert pd.read_parquet("trace.parquet")["purchase_mw"].equals(expected.trace["purchase_mw"])
    assert "settled_cost_usd" in user.run("simulate", "slots.csv", "--policy", "deadline").out


def test_a_class_reads_its_own_column_of_the_file(user, slots):
    slots.assign(DEMAND_CARS_MW=3.0).to_csv("classes.csv", index=False)
    cars = 'classes=[{"name": "cars", "demand_max_mw": 50, "deadline_slots": 48}]'
    reply = user.run("simulate", "classes.csv", "--policy", "lyapunov", "--set", cars, "--json")
    assert json.loads(reply.out)["demand_mwh"] == len(slots) / 2


def test_modelled_demand_reaches_a_fractional_peak(slots):
    demand_mw = uniform_demand_mw(pd.DatetimeIndex(slots["slot_start_utc"]), 1.9, seed=0)
    assert (demand_mw.min(), demand_mw.max(), demand_mw.mean()) == pytest.approx(
        (0, 1.9, 0.95), 0.05
    )


def test_sweep_writes_a_row_for_each_setting(user, slots):
    reply = user.run("sweep", "slots.csv", "--v", "20,50", "--epsilon", "87.5,0", "--seeds", "0,1")
    table = pd.read_csv(io.StringIO(reply.out)).set_index(["v", "epsilon", "seed"])
    assert len(table) == 8
    expected = driftwind.simulate(slots, "lyapunov", v=50).summary["cost_usd"]
    assert table.loc[(50, 87.5, 0), "cost_usd"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("simulate absent.csv --policy lyapunov", "absent.csv"),
        ("simulate slots.csv --policy wishful", "wishful"),
        ("simulate slots.csv --policy lyapunov --set v", "--set v has no value"),
        ("simulate slots.csv --policy lyapunov --set vee=3", "vee"),
        ("simulate slots.csv --policy lyapunov --trace out.txt", ".csv or .parquet"),
        ("simulate slots.csv --policy lyapunov --trace slots.csv", "would replace"),
        ("simulate slots.csv --policy lyapunov --set model.vee=3", "purchase_max_mw"),
        ("sweep slots.csv --v many", "not a list of numbers"),
        ("status --config absent.toml", "absent.toml"),
        ("status --config ~nobody-here/a.toml", "a.toml"),
        ("status --config /dev/zero", "too large for a settings file"),
        ("status --home slots.csv", "is a file"),
    ],
)
def test_bad_usage_names_its_cause(user, slots, arguments, cause):
    assert cause in user.run(*arguments.split(), code=2).err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[prices]\nnod = "LA1"', "Unknown setting prices.nod in .*Did you mean node"),
        ('[price]\nnode = "LA1"', r"Unknown setting price in .*\[prices\]"),
        ("[model]\nv = -1", r"model\.v = -1 in .*greater than 0"),
        ("[model]\nepsilon = 87,5", "not valid TOML.*line 2"),
        ("[model]\npurchase_max_mw = 100\ndemand_max_mw = 175", "below demand_max_mw"),
        ("[window]\ndays = 6", "greater than or equal to 7"),
        ("[window]\ndays = 30\nmonths = 2", "both months and days"),
        ('window.timezone = "America/Chikago"', "Did you mean America/Chicago"),
        ("[scenarios.a]\nprices.nod = 1", "scenarios.a.prices.nod in .*Did you mean node"),
        ("[scenarios.a]\nnightly.at = 1", r"scenarios.a.nightly in .*its own \[window\]"),
        ('[scenarios."../a"]', "cannot be named"),
        ("[scenarios.default]", "cannot be named"),
        ("[scenarios.a]\n[scenarios.A]", "twice"),
        ("scenarios.a = 3", "Bad setting scenarios.a"),
        ("[model]\nv = true", "not a switch"),
        ("[quality]\nmax_price_usd_per_mwh = -6000", "must be below"),
        ("prices = 3", "Bad setting prices"),
        ("[model]\nv = 1\nV = 2", "twice"),
        ('[nightly]\nat = "03:30Z"', "market's clock"),
    ],
)
def test_bad_settings_are_refused_before_any_work(user, text, cause):
    (user.folder / "driftwind.toml").write_text(text)
    assert re.search(cause, user.run("run", code=2).err)
    assert not user.home.exists()


@pytest.mark.parametrize(
    "variable", ["DRIFTWIND_PRICES__NOD", "DRIFTWIND_PRICE__NODE", "DRIFTWIND_PRICES_NODE"]
)
def test_an_unknown_variable_is_refused(user, monkeypatch, variable):
    monkeypatch.setenv(variable, "LA1")
    assert variable in user.run("status", code=2).err


@pytest.mark.parametrize(
    ("given", "sites"),
    [('["a b", 709]', ("a b", "709")), ("a b, 709", ("a b", "709")), ("709", ("709",))],
)
def test_the_environment_overrides_single_keys_of_the_file(user, monkeypatch, given, sites):
    monkeypatch.setenv("DRIFTWIND_WIND__SITES", given)
    wind = load_settings().wind
    assert (wind.sites, wind.source) == (sites, "imported")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_the_settings_file_as_editors_save_it(user, encoding, line_end):
    text = line_end.join(["[Wind]", 'Source = "Imported"', 'SITES = ["Cañón"]', ""])
    (user.folder / "driftwind.toml").write_bytes(text.encode(encoding))
    wind = load_settings().wind
    assert (wind.sites, wind.source) == (("Cañón",), "imported")
    user.import_wind(synthetic_wind()[:2])
    assert ("read as Windows-1252" in user.run("status").err) == (encoding == "cp1252")


def test_one_legacy_byte_does_not_garble_a_utf8_file(user):
    content = b"# \x96 pasted\n" + '[wind]\nsites = ["Cañón"]'.encode()
    (user.folder / "driftwind.toml").write_bytes(content)
    assert load_settings().wind.sites == ("Cañón",)


def test_init_writes_the_defaults_and_never_overwrites(user):
    user.run("init", "--config", "new.toml")
    path = user.folder / "new.toml"
    assert load_settings(path) == Settings()
    path.write_text(re.sub(r"^# (\w+ = [^#\n]*)$", r"\1", path.read_text(), flags=re.MULTILINE))
    assert "node" in load_settings(path).prices.model_fields_set
    assert load_settings(path).model_dump() == Settings().model_dump()
    path.write_text(re.sub(r"^# (\w+ = )", r"\1", path.read_text(), flags=re.MULTILINE))
    assert load_settings(path).model.deadline_slots == 415  # The examples fit together too.
    assert "exists already" in user.run("init", "--config", "new.toml", code=2).err


def test_doctor_fails_when_a_source_does(user, oasis):
    assert "FAILED" not in user.run("doctor").out
    oasis.fail("maintenance")
    assert "FAILED" in user.run("doctor", code=1).out


def modules_after(code):
    program = f"import sys\ntry:\n    {code}\nfinally:\n    print(*sys.modules, file=sys.stderr)"
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    return set(done.stderr.split())


def test_help_and_simulate_load_no_framework(slots):
    run = "from driftwind.cli import app; app({})"
    assert not modules_after(run.format(["--help"])) & {"pandas", "numba", "pydantic"}
    loaded = modules_after(run.format(["simulate", "slots.csv", "--policy", "lyapunov"]))
    assert loaded & {"numba", "prefect", "great_expectations"} == {"numba"}


@pytest.mark.parametrize(
    ("given", "expected"),
    [({}, "false false 1"), ({"GX_ANALYTICS_ENABLED": "true"}, "true false None")],
)
def test_telemetry_is_off_unless_turned_on(given, expected):
    names = ["GX_ANALYTICS_ENABLED", "PREFECT_SERVER_ANALYTICS_ENABLED", "DO_NOT_TRACK"]
    program = f"import os, driftwind.flows; print(*map(os.getenv, {names}))"
    output = subprocess.check_output([sys.executable, "-c", program], env=given, text=True)
    assert output.strip() == expected
