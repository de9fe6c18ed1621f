"""Green Button XML: an Atom feed of ESPI entries, which refer to each other by their links."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from driftwind.errors import InputError
from driftwind.readers.errors import NoTableError
from driftwind.readers.formats import limits
from driftwind.readers.formats.xml_stream import elements
from driftwind.readers.table import SAMPLE_ROWS, NumberedRow, Table, collect

_HEADINGS = ("Start", "End", "Value", "Unit", "Commodity", "Flow", "Channel", "Reading quality")
# ESPI's codes. A reading type that states no commodity or flow is of delivered electricity.
_UNITS = {"72": "Wh", "38": "W", "169": "therms"}
_COMMODITIES = dict.fromkeys(("", "0", "1", "2"), "electricity") | {"7": "gas"}
_FLOWS = dict.fromkeys(("", "0", "1"), "delivered") | {"4": "net", "19": "received"}
_LINKS = limits.Limit(1_000_000, "links between entries")

_Fields = Mapping[str, str]


@dataclass
class _Entry:
    links: list[str] = field(default_factory=list)
    collections: list[str] = field(default_factory=list)  # Its links up, which others share.
    reading_type: _Fields | None = None
    is_meter_reading: bool = False
    readings: int = 0


def read_green_button_xml(utf8: bytes, source: str, rows: limits.Tally) -> Table:
    """A row for each IntervalReading, with what its ReadingType says about it."""
    blocks = _blocks(list(_entries(utf8, source, rows)), source)
    if not blocks:
        raise NoTableError(
            f"{source} is XML with no Green Button interval readings. Export the usage again."
        )

    def body() -> Iterator[NumberedRow]:
        readings = elements(utf8, source, {"IntervalReading"})
        for count, channel, reading_type in blocks:
            for _, line, reading in islice(readings, count):
                yield line, _as_row(reading, reading_type, channel)

    sample = [row for _, row in islice(body(), SAMPLE_ROWS)]
    return Table(source, "XML", _HEADINGS, sample, lambda columns: collect(body(), columns))


def _entries(utf8: bytes, source: str, rows: limits.Tally) -> Iterator[_Entry]:
    entry, links = _Entry(), limits.Tally(_LINKS, source)
    names = {"entry", "link", "ReadingType", "MeterReading", "IntervalReading"}
    for name, _, fields in elements(utf8, source, names):
        if name == "IntervalReading":
            rows.add(1)
            entry.readings += 1
        elif name == "link":
            links.add(1)
            if href := fields.get("href", "")[-200:].rstrip("/"):
                (entry.collections if fields.get("rel") == "up" else entry.links).append(href)
        elif name == "ReadingType":
            entry.reading_type = fields
        elif name == "MeterReading":
            entry.is_meter_reading = True
        else:
            links.add(1)
            yield entry
            entry = _Entry()
    yield entry


def _blocks(entries: Sequence[_Entry], source: str) -> list[tuple[int, str, _Fields]]:
    """For each entry with readings: how many, the name of their channel, and their type."""
    types = [entry for entry in entries if entry.reading_type is not None]
    type_at = {link: entry for entry in types for link in entry.links}
    channel_at: dict[str, tuple[int, _Entry]] = {}
    for number, meter in enumerate((each for each in entries if each.is_meter_reading), 1):
        if linked := next((type_at[link] for link in meter.links if link in type_at), None):
            channel_at |= dict.fromkeys(meter.links, (number, linked))
    # With no links, readings belong to the type before them, unless several types stand together.
    blocks, unused, latest, passed = [], 0, None, 0
    for entry in entries:
        if entry.reading_type is not None:
            unused, latest, passed = unused + 1, entry, passed + 1
        if not entry.readings:
            continue
        # A block's links lead to its collection, or only to the block itself inside that.
        own = (*entry.collections, *entry.links)
        links = (link.rsplit("/", cut)[0] for cut in range(3) for link in own)
        channel = next((channel_at[link] for link in links if link in channel_at), None)
        if channel is None and len(types) == 1:
            channel = 1, types[0]
        elif channel is None and latest and unused <= 1:
            channel = passed, latest
        if channel is None:
            raise InputError(
                f"{source} does not link its interval readings to one ReadingType, so their unit "
                "and direction are unknown. Export the usage again, or as CSV."
            )
        blocks.append((entry.readings, str(channel[0]), channel[1].reading_type or {}))
        unused = 0
    return blocks


def _as_row(reading: _Fields, reading_type: _Fields, channel: str) -> list[str]:
    def label(name: str, labels: _Fields) -> str:
        code = reading_type.get(name, "")
        return labels.get(code, f"{name} {code or 'not stated'}")

    start, value = reading.get("start", ""), reading.get("value", "")
    length_s = reading.get("duration") or reading_type.get("intervalLength", "")
    is_timed = start.isdecimal() and length_s.isdecimal()
    exponent = reading_type.get("powerOfTenMultiplier") or "0"
    return [
        start,
        str(int(start) + int(length_s)) if is_timed else "",
        f"{value}e{exponent}" if value and exponent != "0" else value,
        label("uom", _UNITS),
        label("commodity", _COMMODITIES),
        label("flowDirection", _FLOWS),
        channel,
        reading.get("quality", ""),
    ]
