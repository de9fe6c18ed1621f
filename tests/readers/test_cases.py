"""Small files in the layouts that grid operators, utilities and meters use, with their values."""

import csv
import io
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from driftwind.support.text import decode_text
from tests.support.files import command, workbook

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
CASES = [
    case | {"path": listing.parent / case["file"]}
    for listing in sorted(DATA.glob("*user-files/cases.json"))
    for case in json.loads(listing.read_text())
]
# Encoding, separator and line end.
FORMS = [("utf-8-sig", ";", "\r\n"), ("utf-16", "\t", "\r\n"), ("cp1252", ",", "\r")]


def saved_again(case):
    content = case["path"].read_bytes()
    yield content
    if case["path"].suffix == ".zip" or "shift_jis" in case["file"]:
        return
    text = decode_text(content, "the case")
    if case["path"].suffix in (".json", ".xml"):
        yield from (text.replace("\n", end).encode(encoding) for encoding, _, end in FORMS)
        return
    rows = list(csv.reader(io.StringIO(text), delimiter=next(s for s in ";\t," if s in text)))
    for encoding, separator, line_end in FORMS:
        saved = io.StringIO()
        csv.writer(saved, delimiter=separator, lineterminator=line_end).writerows(rows)
        yield saved.getvalue().encode(encoding)
    yield text.lower().encode()
    yield workbook({"Sheet1": rows})


def check(case, found):
    if "refused" in case:
        assert isinstance(found, str)
        assert (case.get("names") or case["refused"].partition("names ")[2].strip("`")) in found
        return
    assert not isinstance(found, str), found
    (reading,) = [found] if case["kind"] == "requests" else found
    if "warned" in case:
        assert case["names"] in " ".join(reading.warnings)
        return
    assert all("--market dam" in warning for warning in reading.warnings), reading.warnings
    if "requests" in case:
        rows = reading.requests.itertuples(index=False)
        assert [[f"{a:%F %R}", f"{b:%F %R}", kwh] for a, b, kwh, _ in rows] == case["requests"]
        return
    expected, step = case.get("values") or case["first_values"], f"{case['step_minutes']}min"
    edges = pd.date_range(case["first_start_utc"], periods=len(expected) + 1, freq=step, tz="UTC")
    intervals = reading.intervals
    if "first_values" in case:
        intervals = intervals[intervals["start_utc"] >= edges[0]][: len(expected)]
    assert reading.key.name.upper() == case.get("series", "DEMAND")
    assert intervals["start_utc"].tolist() == list(edges[:-1])
    assert intervals["end_utc"].tolist() == list(edges[1:])
    np.testing.assert_allclose(intervals["value"], expected, rtol=1e-9)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_each_case_as_it_is_and_saved_in_other_forms(case):
    for form in saved_again(case):
        check(case, command(form, f"{case['kind']} {case['options']}"))


def test_demand_by_zone_is_stored_only_once_a_zone_is_picked(user, real_data):
    path = real_data / "user-files" / "demand_by_zone.csv"
    advice = user.run("import", "demand", path, code=2).err
    assert not list(user.home.glob("raw/*"))
    option = shlex.split(re.findall(r"--where [^ .]+", advice)[-1])
    assert "stamps:        interval starts" in user.run("import", "demand", path, *option).out
    for stored in user.home.glob("clean/*/*.parquet"):  # The record must give the same again.
        stored.unlink()
    assert user.export("demand").tolist() == [60, 61, 62]
