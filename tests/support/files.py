"""Small files made in code, and a short way to read them."""

import io
import shlex
import zipfile
from functools import cache
from unittest import mock

import pandas as pd
import pytest
import typer

from driftwind.cli import importing, importing_requests
from driftwind.domain.series import RawFile, ReadOptions
from driftwind.errors import InputError
from driftwind.readers import read_requests, read_series

OASIS_HEADER = (
    "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,NODE,MARKET_RUN_ID,LMP_TYPE,XML_DATA_ITEM,{},GROUP\n"
)
OASIS_ITEMS = {"LMP": "LMP_PRC", "MCC": "LMP_CONG_PRC"}


def read_all(content, kind="prices", file_name="file.csv", **options):
    content = content.encode() if isinstance(content, str) else content
    return read_series(RawFile(file_name, content, ReadOptions(kind, **options)))


def read(content, kind="prices", **options):
    """The file's only series. Prices are named N unless the test says otherwise."""
    (series,) = read_all(content, kind, **{"name": "N" if kind == "prices" else None} | options)
    return series


def refusal(content, kind="prices", error=InputError, **options):
    with pytest.raises(error) as caught:
        read(content, kind, **options)
    return str(caught.value)


def command(content, arguments, file_name="file.csv"):
    """The series, or the log's reading, that `driftwind import` would store. Or its refusal."""
    with (
        mock.patch.object(importing, "_import") as series,
        mock.patch.object(importing_requests, "_import") as log,
    ):
        _import_command().main([*shlex.split(arguments), file_name], standalone_mode=False)
    content = content.encode() if isinstance(content, str) else content
    storing, reading = (log, read_requests) if log.called else (series, read_series)
    try:
        return reading(RawFile(file_name, content, storing.call_args.args[1]))
    except InputError as error:
        return str(error)


@cache
def _import_command():
    return typer.main.get_command(importing.import_app)


def values(series):
    return series.intervals["value"].tolist()


def starts(series, spelling="%Y-%m-%d %H:%M"):
    return series.intervals["start_utc"].dt.strftime(spelling).tolist()


def minutes(series):
    lengths = series.intervals["end_utc"] - series.intervals["start_utc"]
    return (lengths.dt.total_seconds() / 60).tolist()


def table(cells, heading="price", separator=","):
    """The cells at 5-minute steps from 2024-01-15 00:00 UTC."""
    times = pd.date_range("2024-01-15", periods=len(cells), freq="5min")
    rows = [("time_utc", heading), *zip(times, cells, strict=True)]
    return "".join(f"{time}{separator}{cell}\n" for time, cell in rows)


def rows(heading, line, periods, step="h", first="2024-07-15"):
    """`line` writes a row from its time and its place."""
    times = pd.date_range(first, periods=periods, freq=step)
    return f"{heading}\n" + "".join(f"{line(time, at)}\n" for at, time in enumerate(times))


def oasis_row(minute, value, component="LMP", node="N", market="RTM", step=5):
    start = pd.Timestamp("2024-01-15 08:00") + pd.Timedelta(minutes=minute)
    end = start + pd.Timedelta(minutes=step)
    times = f"{start.isoformat()}-00:00,{end.isoformat()}-00:00"
    return f"{times},{node},{market},{component},{OASIS_ITEMS[component]},{value},1\n"


def oasis_csv(*rows, heading="VALUE"):
    return OASIS_HEADER.format(heading) + "".join(rows)


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def workbook(sheets):
    import openpyxl

    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()
