"""How a series and a log of requests differ on their way from raw/ to clean/.

A file gives a *layer* for each key that it holds. The layers of a key, oldest first, merge into the
*rows* of its clean file.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from driftwind.domain import schema
from driftwind.domain.clock import SLOT
from driftwind.domain.schema import ARRIVAL, DEPARTURE, PARTIAL, SLOT_START, VALUE_OF, to_table
from driftwind.domain.series import (
    REQUESTS_KEY,
    Kind,
    RawFile,
    ReadOptions,
    Series,
    SeriesKey,
    Span,
)
from driftwind.errors import InputError
from driftwind.readers import merge_logs, read_requests, read_series
from driftwind.slots.resample import resample

Layers = dict[Span, pd.DataFrame]  # Those of one file.


class Layer(NamedTuple):
    rows: pd.DataFrame
    options: ReadOptions  # Those of its file, which may say how it lies over earlier ones.


class Form(ABC):
    @abstractmethod
    def parse(self, file: RawFile, keys: Sequence[SeriesKey]) -> Layers:
        """Read a file that is stored under these keys."""

    @abstractmethod
    def merge(self, layers: Sequence[Layer]) -> pd.DataFrame: ...

    @abstractmethod
    def as_layer(self, rows: pd.DataFrame) -> pd.DataFrame:
        """A layer that gives these rows back."""

    @abstractmethod
    def within(self, rows: pd.DataFrame, span: Span) -> NDArray[np.bool_]: ...

    @abstractmethod
    def to_table(self, key: SeriesKey, rows: pd.DataFrame) -> pa.Table: ...

    @abstractmethod
    def from_table(self, key: SeriesKey, table: pa.Table) -> pd.DataFrame: ...

    @abstractmethod
    def sealed_columns(self, rows: pd.DataFrame) -> list[NDArray[Any]]:
        """What the clean file's checksum covers. Released homes fix their types and order."""

    @abstractmethod
    def change(self, before: pd.DataFrame, after: pd.DataFrame) -> str:
        """What differs between two readings, in words. It is empty if nothing does."""


class _SeriesForm(Form):
    """A layer is intervals of any length. Rows have `value` and `partial`, by slot."""

    def parse(self, file: RawFile, keys: Sequence[SeriesKey]) -> Layers:
        found = read_series(file)
        return series_layers([_stored_as(key, found, len(keys)) for key in keys])

    def merge(self, layers: Sequence[Layer]) -> pd.DataFrame:
        return resample([layer.rows for layer in layers])

    def as_layer(self, rows: pd.DataFrame) -> pd.DataFrame:
        starts = pd.DatetimeIndex(rows.index)
        # Half a slot, where the file covered only part of it.
        ends = (starts + SLOT).where(~rows["partial"].to_numpy(), starts + SLOT / 2)
        return pd.DataFrame({"start_utc": starts, "end_utc": ends, "value": rows["value"].array})

    def within(self, rows: pd.DataFrame, span: Span) -> NDArray[np.bool_]:
        start, end = whole_slots(span)
        return np.asarray((rows.index >= start) & (rows.index < end))

    def to_table(self, key: SeriesKey, rows: pd.DataFrame) -> pa.Table:
        value, identity = VALUE_OF[key.kind], schema.IDENTITY_OF.get(key.kind, ())
        frame = rows.rename(columns={"value": value.name}).reset_index()
        table = to_table(frame, (SLOT_START, value, PARTIAL))
        for column, label in zip(identity, (key.name, key.market), strict=False):
            table = table.append_column(column.name, pa.repeat(label, len(table)))
        return table

    def from_table(self, key: SeriesKey, table: pa.Table) -> pd.DataFrame:
        value = VALUE_OF[key.kind].name
        rows: pd.DataFrame = table.select([SLOT_START.name, value, PARTIAL.name]).to_pandas()
        return rows.set_index(SLOT_START.name).rename(columns={value: "value"})

    def sealed_columns(self, rows: pd.DataFrame) -> list[NDArray[Any]]:
        starts = rows.index.to_numpy("datetime64[us]")
        return [starts, rows["value"].to_numpy(), rows["partial"].to_numpy()]

    def change(self, before: pd.DataFrame, after: pd.DataFrame) -> str:
        old, new = before["value"].align(after["value"])
        if (changed := old.index[~np.isclose(old, new, rtol=1e-9, atol=0)]).empty:
            return ""
        span = f"{changed[0]:%Y-%m-%d %H:%M} to {changed[-1] + SLOT:%Y-%m-%d %H:%M} UTC"
        return f"{len(changed):,} of its {len(old):,} slots, from {span}"


class _LogForm(Form):
    """Layers and rows are both requests."""

    def parse(self, file: RawFile, keys: Sequence[SeriesKey]) -> Layers:
        try:
            return log_layers(read_requests(file).requests)
        except InputError:
            # A reader's own words can quote a cell, and so a name. They are not to be stored.
            raise InputError("Import it again to see why.") from None

    def merge(self, layers: Sequence[Layer]) -> pd.DataFrame:
        requests = None
        for layer in layers:
            requests = merge_logs(requests, layer.rows, layer.options.same_times).requests
        columns = {column.name: column.type for column in schema.REQUEST_COLUMNS}
        empty: pd.DataFrame = pa.schema(columns).empty_table().to_pandas()
        return empty if requests is None else requests

    def as_layer(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows.reset_index(drop=True)

    def within(self, rows: pd.DataFrame, span: Span) -> NDArray[np.bool_]:
        return np.asarray(rows[ARRIVAL.name].between(span.start_utc, span.end_utc))

    def to_table(self, key: SeriesKey, rows: pd.DataFrame) -> pa.Table:
        return to_table(rows, schema.REQUEST_COLUMNS)

    def from_table(self, key: SeriesKey, table: pa.Table) -> pd.DataFrame:
        rows: pd.DataFrame = table.to_pandas()
        return rows

    def sealed_columns(self, rows: pd.DataFrame) -> list[NDArray[Any]]:
        return [column.to_numpy() for column in self.to_table(REQUESTS_KEY, rows).columns]

    def change(self, before: pd.DataFrame, after: pd.DataFrame) -> str:
        return "" if before.equals(after) else "its requests"


def form_of(kind: Kind) -> Form:
    return _LogForm() if kind == "requests" else _SeriesForm()


def series_layers(found: Sequence[Series]) -> Layers:
    def span(series: Series) -> Span:
        start, end = series.intervals["start_utc"].iloc[0], series.intervals["end_utc"].iloc[-1]
        return Span(series.key, series.dataset, start.to_pydatetime(), end.to_pydatetime())

    return {span(series): series.intervals for series in found}


def log_layers(requests: pd.DataFrame) -> Layers:
    first, last = requests[ARRIVAL.name].min(), requests[DEPARTURE.name].max()
    return {Span(REQUESTS_KEY, "file", first.to_pydatetime(), last.to_pydatetime()): requests}


def whole_slots(span: Span) -> tuple[pd.Timestamp, pd.Timestamp]:
    return pd.Timestamp(span.start_utc).floor(SLOT), pd.Timestamp(span.end_utc).ceil(SLOT)


def _stored_as(key: SeriesKey, found: Sequence[Series], keys_of_the_file: int) -> Series:
    """A stored file keeps its series, which settings name, also if readers now name them anew."""
    same = [series for series in found if series.key == key]
    namesakes = [series for series in found if series.key.name == key.name]
    for candidates in (same, namesakes, found if keys_of_the_file == 1 else []):
        if len(candidates) == 1:
            return replace(candidates[0], key=key)
    raise InputError(f"It is no longer read as {key}. Import it again.")
