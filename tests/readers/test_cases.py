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

FOLDER = Path(__file__).resolve().parents[3] / "shared" / "data" / "user-files"
CASES = json.loads((FOLDER / "cases.json").read_text()) if FOLDER.is_dir() else []
# Encoding, separator and line end.
FORMS = [("utf-8-sig", ";", "\r\n"), ("utf-16", "\t", "\r\n"), ("cp1252", ",", "\r")]


def saved_again(content):
    text = decode_text(content, "the case")
    rows = list(csv.reader(io.StringIO(text), delimiter=next(s for s in ";\t," if s in text)))
    for encoding, separator, line_end in FORMS:
        saved = io.StringIO()
        csv.writer(saved, delimiter=separator, lineterminator=line_end).writerows(rows)
        yield saved.getvalue().encode(encoding)
    yield text.lower().encode()
    yield workbook({"Sheet1": rows})


def check(case, found):
    if "refused" in case:
        assert case["refused"].partition("names ")[2].strip("`") in found
        return
    assert not isinstance(found, str), found
    (series,) = found
    edges = pd.date_range(
        case["first_start_utc"],
        periods=len(case["values"]) + 1,
        freq=f"{case['step_minutes']}min",
        tz="UTC",
    )
    assert series.key.name.upper() == case.get("series", "DEMAND")
    assert series.intervals["start_utc"].tolist() == list(edges[:-1])
    assert series.intervals["end_utc"].tolist() == list(edges[1:])
    np.testing.assert_allclose(series.intervals["value"], case["values"], rtol=1e-9)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_each_case_as_it_is_and_saved_in_other_forms(case):
    content = (FOLDER / case["file"]).read_bytes()
    for form in [content, *([] if case["file"].endswith(".zip") else saved_again(content))]:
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
