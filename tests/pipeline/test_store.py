import hashlib
import json
import shutil
from dataclasses import replace
from datetime import date

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from driftwind.domain.clock import DAY, SLOT, day_start_utc, days_between
from driftwind.domain.series import SeriesKey
from driftwind.errors import InputError
from driftwind.slots.resample import resample
from driftwind.sources.oasis.client import OasisClient
from driftwind.sources.settings import PriceSettings
from driftwind.store import atomic, clean, forms, raw, series
from driftwind.store.home import Home
from tests.support.oasis_server import PACIFIC
from tests.support.user import NODE, digests, synthetic_prices, write_series

NOON = pd.Timestamp("2019-05-01 12:00", tz="UTC")


def prices(values, minutes=5, start=NOON):
    return pd.Series(values, pd.date_range(start, periods=len(values), freq=f"{minutes}min"))


def test_a_slot_is_the_time_weighted_mean_of_its_intervals(user):
    user.import_prices(prices([30.0, 60.0, 90.0, -30.0], minutes=15))
    assert user.export().tolist() == [30, 45, 60, 90, 30, -30]


def test_newer_values_replace_older_ones_interval_by_interval(user):
    user.import_prices(prices([10.0, 20.0, 30.0, 40.0]))
    reply = user.import_prices(prices([20.0, 50.0], start=NOON + pd.Timedelta("5min")))
    assert "rows replaced: 2 (1 with another value)" in reply.out
    assert user.export().tolist() == [15, 45]


@given(
    st.lists(
        st.tuples(
            st.integers(0, 60),
            st.sampled_from([1, 5, 7, 10, 15, 60]),
            st.lists(st.none() | st.integers(-100, 100), max_size=6).map(lambda rest: [1, *rest]),
        ),
        min_size=1,
        max_size=4,
    )
)
def test_resampling_equals_painting_minute_by_minute(files):
    by_minute, layers = {}, []
    for first, step, values in files:
        rows = [(first + i * step, value) for i, value in enumerate(values) if value is not None]
        by_minute |= {start + i: value for start, value in rows for i in range(step)}
        starts = NOON + pd.to_timedelta([start for start, _ in rows], "min")
        ends = starts + pd.Timedelta(minutes=step)
        layers.append(
            pd.DataFrame({"start_utc": starts, "end_utc": ends, "value": dict(rows).values()})
        )
    expected = pd.Series(by_minute).groupby(lambda minute: minute // 10)
    slots = resample(layers)
    assert slots["value"].tolist() == pytest.approx(expected.mean().tolist(), abs=1e-9)
    assert slots["partial"].tolist() == (expected.size() < 10).tolist()


def test_a_few_corrections_are_not_taken_for_long_intervals(user):
    user.import_wind(prices([10.0] * 12, minutes=10))
    path = write_series(user.folder / "fix.csv", prices([25.0, 0.0], minutes=60), "supply_mw")
    command = ("import", "wind", path, "--site", "ridge")
    assert "--step-minutes 10 if it corrects" in user.run(*command, code=2).err
    assert "rows replaced: 12" in user.run(*command, "--step-minutes", 60, "--dry-run").out
    user.run(*command, "--step-minutes", 10)
    assert user.export("wind", "--site", "ridge").tolist() == [25, *[10] * 5, 0, *[10] * 5]


def test_gaps_stay_absent_and_are_shown(user):
    values = prices([float(n) for n in range(20, 44)])
    reply = user.import_prices(values.drop(values.index[4:16]))
    assert "1, of 1.0 hours in all, the first from 2019-05-01 12:20 UTC" in reply.out
    assert len(user.export()) == 6
    assert "2019-05-01 05:20 to 2019-05-01 06:20 Pacific" in user.run("status").out


def test_an_export_imports_again(user):
    user.import_prices(synthetic_prices("2019-11-02", "2019-11-05"))
    (user.folder / "out.csv").write_text(user.run("export", "prices").out)
    user.run("import", "prices", "out.csv", "--node", "copy")
    assert user.export("prices", "--node", "copy").equals(user.export())


def test_markets_at_one_node_are_kept_apart(user):
    user.import_prices(prices([70.0, 70.0], minutes=15))
    assert user.export().tolist() == [70, 70, 70]  # The only market needs no naming.
    reply = user.import_prices(prices([50.0, 50.0], minutes=60), "--market", "dam")
    assert "Kept apart from this node's rtpd prices, as their forecast" in reply.out
    assert "several markets: dam, rtpd" in user.run("export", "prices", code=2).err
    user.import_prices(prices([30.0, 30.0]))
    assert user.export().tolist() == [30]
    assert user.export("prices", "--market", "rtpd").tolist() == [70, 70, 70]


def test_a_dry_run_and_a_refused_import_store_nothing(user):
    assert "nothing was stored" in user.import_prices(prices([30.0, 40.0]), "--dry-run").out
    (user.folder / "bad.csv").write_text("time_utc,price\n2019-05-01 12:00,forty\n")
    reply = user.run("import", "prices", "prices.csv", "bad.csv", "--node", NODE, code=2)
    assert "bad.csv" in reply.err
    assert "absent.csv" in user.run("import", "prices", "absent.csv", code=2).err
    assert not user.home.exists()


def test_raw_files_are_kept_byte_for_byte_and_once(user):
    user.import_prices(prices([30.0, 40.0]))
    user.import_prices(prices([50.0, 60.0]))
    user.import_prices(prices([30.0, 40.0]))
    kept = [path.read_bytes() for path in sorted(user.home.glob("raw/*/file-*"))]
    assert len(kept) == 2
    assert kept[-1] == (user.folder / "prices.csv").read_bytes()
    assert user.export().tolist() == [35]


@pytest.mark.parametrize("names", [("../../up", "/etc/up"), ("a/b", "a_b"), ("..", "Up", "up")])
def test_names_stay_inside_the_home_and_apart(user, names):
    for number, name in enumerate(names):
        user.import_prices(prices([30.0 + number] * 2), node=name)
    assert [user.export("prices", "--node", name).item() for name in names][:2] == [30, 31]
    assert {path.parent for path in user.folder.parent.rglob("*up*.parquet")} <= set(
        user.folder.parent.glob("*/data/clean/prices")
    )
    assert len(list(user.home.glob("clean/prices/*.parquet"))) == len(names)


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:3000] + bytes([content[3000] ^ 1]) + content[3001:],
    ],
    ids=["emptied", "cut off", "one bit"],
)
def test_a_damaged_parquet_file_is_named_and_rebuilt(user, damage):
    user.import_prices(synthetic_prices("2019-05-01", "2019-05-09"))
    user.import_prices(prices([500.0, 600.0]))
    before, (path,) = user.export(), user.home.glob("clean/prices/*")
    path.write_bytes(damage(path.read_bytes()))
    assert str(path) in user.run("status").err
    assert user.export().equals(before)
    assert user.run("status").err == ""


def test_a_damaged_raw_file_is_named(user):
    user.import_prices(prices([30.0, 40.0]))
    (path,) = user.home.glob("raw/*/file-*")
    path.write_bytes(path.read_bytes().replace(b"30", b"31"))
    next(user.home.glob("clean/prices/*")).unlink()
    assert f"{path} is damaged" in user.run("export", "prices", code=1).err


@pytest.mark.parametrize(
    "command",
    [
        ["status"],
        ["run"],
        ["demo"],
        ["check"],
        ["serve"],
        ["export", "prices"],
        ["backfill", "--start", "2019-06-01", "--end", "2019-06-02"],
        ["import", "prices", "prices.csv", "--node", "other"],
    ],
    ids=lambda command: command[0],
)
def test_a_newer_home_is_refused_untouched(user, command):
    user.import_prices(prices([30.0, 40.0]))
    (user.home / "format.json").write_text(json.dumps({"format_version": 2}))
    before = digests(user.home)
    assert "format version 2, which is newer" in user.run(*command, code=1).err
    assert digests(user.home) == before


def test_nightly_rereads_keep_about_one_copy_of_each_day(user, oasis):
    home, key = Home.open(user.home), SeriesKey("prices", NODE, "rtm")
    client = OasisClient(PriceSettings(base_url=oasis.url, min_interval_s=0), print)
    for night in days_between(date(2019, 5, 14), date(2019, 5, 28)):
        if night.day == 20:
            oasis.corrections[day_start_utc(date(2019, 5, 7), PACIFIC)] = 999
        series.add(
            home,
            list(
                client.fetch(
                    SeriesKey("prices", NODE, "rtm"), days_between(night - 13 * DAY, night)
                )
            ),
            fetched=True,
        )
    assert len(list(home.raw.iterdir())) <= 4  # For 28 days, in replies of 14.
    kept = series.read(home, key).slots
    assert len(kept) == 28 * 144
    assert kept.loc[day_start_utc(date(2019, 5, 7), PACIFIC), "value"] > 500
    next(home.clean.glob("prices/*")).unlink()
    assert series.read(home, key).slots.equals(kept)


def test_an_import_never_costs_a_reply_so_it_can_be_undone(user, oasis):
    home = Home.open(user.home)
    client = OasisClient(PriceSettings(base_url=oasis.url, min_interval_s=0), print)
    series.add(
        home,
        list(client.fetch(SeriesKey("prices", NODE, "rtm"), [date(2019, 5, 1), date(2019, 5, 2)])),
        fetched=True,
    )
    fetched = user.export()
    user.import_prices(synthetic_prices("2019-05-01", "2019-05-03"))
    series.add(
        home, list(client.fetch(SeriesKey("prices", NODE, "rtm"), [date(2019, 5, 2)])), fetched=True
    )
    shutil.rmtree(next(home.raw.glob("000002-*")))
    assert user.export().equals(fetched)


def test_a_replacement_cut_short_is_undone_where_folders_cannot_be_swapped(tmp_path, monkeypatch):
    monkeypatch.setattr(atomic, "_exchange", lambda *_: False)
    writer, folder = atomic.Writer(tmp_path / "staging"), tmp_path / "day"
    writer.write_folder(folder, {"page": b"first"})
    writer.write_folder(folder, {"page": b"second"})
    folder.rename(
        tmp_path / "staging" / "set-aside"
    )  # As a kill between the two renames leaves it.
    atomic.Writer(tmp_path / "staging")
    assert (folder / "page").read_bytes() == b"second"


def test_a_missing_series_is_named_with_what_is_there(user):
    user.import_prices(prices([30.0, 40.0]), node="LA1")
    reply = user.run("export", "prices", "--node", "LA2", code=2)
    assert all(part in reply.err for part in ("LA2", "prices LA1", "driftwind import prices"))


def test_demand_imports_and_exports(user):
    user.run(
        "import", "demand", write_series(user.folder / "d.csv", prices([5, 7], 10), "demand_mw")
    )
    assert user.export("demand").tolist() == [5, 7]


def test_a_home_of_format_1_opens(user):
    """Spelled out, so that it fails when a change would strand what users have stored."""
    content = b"time,price\n2019-05-01 05:00,0.03\n2019-05-01 05:05,0.04\n"
    sha256 = hashlib.sha256(content).hexdigest()
    span = {
        "key": {"kind": "prices", "name": "LA1", "market": "rtm"},
        "dataset": "file",
        "start_utc": "2019-05-01T12:00:00Z",
        "end_utc": "2019-05-01T12:10:00Z",
    }
    options = {"kind": "prices", "name": "LA1", "timezone": "US/Pacific", "unit": "usd_per_kwh"}
    record = {
        "number": 1,
        "name": "my prices.csv",
        "sha256": sha256,
        "options": options,
        "fetched": False,
        "stored_at_utc": "2026-12-20T02:00:00Z",
        "spans": [span],
    }
    folder = user.home / "raw" / f"000001-{sha256[:8]}"
    folder.mkdir(parents=True)
    (folder / "file-my_prices.csv").write_bytes(content)
    (folder / "record.json").write_text(json.dumps(record))
    (user.home / "format.json").write_text('{"format_version": 1, "synthetic": false}')
    assert user.export("prices", "--node", "LA1").to_dict() == {NOON: 35}


def test_importing_again_with_the_right_zone_leaves_nothing_of_the_wrong_one(user):
    (user.folder / "local.csv").write_text("time,price\n2019-05-01 05:00,30\n2019-05-01 05:05,40\n")
    for zone in ("UTC", "America/Los_Angeles"):
        user.run("import", "prices", "local.csv", "--node", NODE, "--timezone", zone)
    assert user.export().to_dict() == {NOON: 35}


def read_by_other_readers(user, monkeypatch, reading):
    """As after an upgrade: `reading` stands for what its readers make of the same files."""
    read = forms.read_series
    monkeypatch.setattr(forms, "read_series", lambda file: [reading(it) for it in read(file)])
    for module in (raw, clean):
        monkeypatch.setattr(module, "reader_version", lambda: reading.__name__)


def test_a_mended_reader_reaches_what_is_stored_and_says_what_changed(user, monkeypatch):
    def an_hour_earlier(found):
        moved = {
            edge: found.intervals[edge] - pd.Timedelta("1h") for edge in ("start_utc", "end_utc")
        }
        key = replace(found.key, market="renamed")
        return replace(found, key=key, intervals=found.intervals.assign(**moved))

    user.import_prices(prices([30.0, 40.0]))
    read_by_other_readers(user, monkeypatch, an_hour_earlier)
    assert "changed 2 of its 2 slots, from 2019-05-01 11:00" in user.run("status").err
    assert user.run("status").err == ""
    user.import_prices(prices([50.0], start=NOON - pd.Timedelta("1h")), "--step-minutes", 5)
    assert user.export().to_dict() == {NOON - pd.Timedelta("1h"): 45}


def test_a_stored_file_that_readers_now_refuse_keeps_its_values(user, monkeypatch):
    def refusing(found):
        raise InputError("It is in kroner.")

    user.import_prices(prices([30.0, 40.0, 50.0]))
    before = user.export()
    read_by_other_readers(user, monkeypatch, refusing)
    for _ in range(2):  # Also once clean/ is gone.
        assert user.export().equals(before)
        assert "keeps the values" in user.run("export", "prices").err
        shutil.rmtree(user.home / "clean")
    assert "It is in kroner." in user.run("status").out
    stored = series.read(Home.open(user.home), SeriesKey("prices", NODE, "rtm"))
    assert stored.slots["partial"].tolist() == [False, True]


@pytest.mark.parametrize("bad_comes", ["later", "earlier, and shows through a gap"])
def test_a_refused_file_does_not_keep_another_imports_values(user, monkeypatch, bad_comes):
    def refusing_the_good_one(found):
        if len(found.intervals) > 2:
            raise InputError("It is in kroner.")
        return found

    good, bad = prices([10.0, 10, 20, 20, 30, 30]), prices([900.0, 900], start=NOON + SLOT)
    is_later = bad_comes == "later"
    for values in (good, bad) if is_later else (bad, good.drop(bad.index)):
        user.import_prices(values)
    read_by_other_readers(user, monkeypatch, refusing_the_good_one)
    assert user.export().tolist() == [10, 900, 30]
    shutil.rmtree(sorted(user.home.glob("raw/*"))[is_later])
    assert user.export().tolist() == [10, 30]
