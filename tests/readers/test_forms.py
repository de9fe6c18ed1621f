"""Seeded series, written in every form and read back."""

import csv
import gzip
import io
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from driftwind.errors import InputError
from driftwind.readers import read_slots
from tests.support.files import oasis_csv, oasis_row, read, read_all, table, workbook, zipped

ZONES = ["UTC", "America/Los_Angeles", "Europe/Berlin", "Asia/Kolkata"]
DATES = ["%Y-%m-%dT", "%Y/%m/%d ", "%d.%m.%Y ", "%m/%d/%Y ", "%d %b %Y "]
# Each is hours before a clock change in one of the zones.
FIRSTS = ["2023-03-12 05:00", "2023-11-05 05:00", "2023-10-28 22:00", "2024-02-28 22:00"]


def as_text(draw, headings, rows):
    separator = draw(st.sampled_from(",;\t|"))
    mark = draw(st.sampled_from(".,"))
    rows = [[f"{c:.2f}".replace(".", mark) if isinstance(c, float) else c for c in r] for r in rows]
    spell = draw(st.sampled_from([str, str.upper, lambda name: f" {name.replace('_', ' ')} "]))
    order = draw(st.permutations(range(len(headings))))
    rows = [[row[at] for at in order] for row in [list(map(spell, headings)), *rows]]
    for _ in range(draw(st.integers(0, 2))):
        empty = draw(st.sampled_from([[], [""] * len(headings), ["  "]]))
        rows.insert(draw(st.integers(0, len(rows))), empty)
    titles = draw(st.sampled_from([[], [["Relevé"], []], [["# Exported: 2024-05-01"]]]))
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=separator,
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows(titles + rows)
    return text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))


def as_file(draw, headings, rows):
    form = draw(st.sampled_from(["text"] * 4 + ["parquet", "xlsx"]))
    if form == "parquet":
        content = pd.DataFrame(rows, columns=headings).to_parquet()
    else:
        content = workbook({"A": [headings, *rows]}) if form == "xlsx" else None
    pack = draw(st.sampled_from([bytes, gzip.compress, lambda inner: zipped({"inner": inner})]))
    return pack(content or as_text(draw, headings, rows))


def seeded_values(draw, count):
    return np.random.default_rng(draw(st.integers(0, 999))).normal(40, 900, count).round(2).tolist()


@settings(max_examples=60)
@given(st.data())
def test_a_series_reads_back_from_any_form(data):
    draw = data.draw
    step = pd.Timedelta(minutes=draw(st.sampled_from([5, 10, 15, 60])))
    instants = pd.date_range(draw(st.sampled_from(FIRSTS)), periods=90, freq=step, tz="UTC")
    instants = instants.delete(draw(st.lists(st.integers(80, 88), max_size=3)))
    prices = seeded_values(draw, len(instants))
    zone, edge = draw(st.sampled_from(ZONES)), draw(st.sampled_from(["start", "end"]))
    date = draw(st.sampled_from(DATES))
    spelling = date + draw(st.sampled_from(["%H:%M", "%H:%M:%S%z", "%I:%M %p"]))
    stamps = (instants + step * int(edge == "end")).tz_convert(zone).strftime(spelling)
    rows = [[stamp, price, "ok"] for stamp, price in zip(stamps, prices, strict=True)]
    rows = rows[:: draw(st.sampled_from([1, -1]))]
    content = as_file(draw, [f"interval_{edge}", "price_usd_per_mwh", "remarks"], rows)
    series = read(content, timezone=zone, date_order="mdy" if date.startswith("%m") else "dmy")
    expected = pd.DataFrame({"start_utc": instants, "end_utc": instants + step, "value": prices})
    pd.testing.assert_frame_equal(series.intervals, expected, check_exact=True)


@given(st.data())
def test_slots_read_back_from_any_form(tmp_path_factory, data):
    draw = data.draw
    times = pd.date_range("2024-03-01 22:00", periods=20, freq="10min", tz="UTC")
    names = ("price_usd_per_mwh", "supply_mw", "demand_mw")
    slots = pd.DataFrame({"slot_start_utc": times} | {n: seeded_values(draw, 20) for n in names})
    slots["price_filled"] = slots.index % 3 == 0
    written = slots.assign(slot_start_utc=times.strftime(draw(st.sampled_from(DATES)) + "%H:%M"))
    path = tmp_path_factory.mktemp("slots") / "slots"
    path.write_bytes(as_file(draw, list(slots), written.to_numpy().tolist()))
    pd.testing.assert_frame_equal(read_slots(path), slots, check_exact=True)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("slot_start_utc,price_usd_per_mwh,supply_mw\n2024-01-15,1,2\n", "no column demand_mw"),
        ("{}\n", "no slots"),
        ("{}\n2024-01-15,1,,3\n", 'line 2, column "supply_mw": an empty cell'),
        ("{}\n01/02/2024,1,2,3\n", "month first, and no other date tells. Save"),
    ],
)
def test_a_bad_slots_file_is_explained(tmp_path, content, cause):
    path = tmp_path / "slots.csv"
    path.write_text(content.format("slot_start_utc,price_usd_per_mwh,supply_mw,demand_mw"))
    with pytest.raises(InputError, match=cause):
        read_slots(path)


SOUND_FILES = [
    table([40, 41.5, 42]).encode(),
    oasis_csv(oasis_row(0, 1), oasis_row(5, 2)).encode(),
    zipped({"a.csv": table([40, 41])}),
    gzip.compress(table([40, 41]).encode()),
    pd.DataFrame({"time": pd.date_range("2024", periods=3, freq="h"), "lmp": 9.0}).to_parquet(),
]


@settings(max_examples=120)
@given(st.sampled_from(SOUND_FILES), st.data())
def test_a_damaged_file_gives_a_sound_series_or_a_refusal(content, data):
    at = data.draw(st.integers(0, len(content)))
    damaged = (
        content[:at]
        + data.draw(st.binary(max_size=3))
        + content[at + data.draw(st.integers(0, 3)) :]
    )
    with suppress(InputError):
        for series in read_all(damaged, name="N", timezone="UTC"):
            starts, ends, values = (series.intervals[name].to_numpy() for name in series.intervals)
            assert np.isfinite(values).all()
            assert (starts < ends).all()
            assert (ends[:-1] <= starts[1:]).all()
