import gzip
import struct
import subprocess
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from driftwind.domain.series import ReadOptions
from driftwind.errors import InputError
from driftwind.readers import DamagedArchiveError, load_file
from tests.support.files import read, read_all, refusal, table, zipped

MB = 1_000_000
UNDER_A_CAP = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2_000_000_000, 2_000_000_000))
from pathlib import Path
from driftwind.errors import InputError
from driftwind.domain.series import ReadOptions
from driftwind.readers import load_file, read_series
for path in sys.argv[1:]:
    try:
        read_series(load_file(Path(path), ReadOptions("prices", "N")))
    except InputError as error:
        print(error)
"""


def zip_stating(size, name="a.csv"):
    content = bytearray(zipped({name: table([1, 2])}))
    struct.pack_into("<I", content, content.index(b"PK\1\2") + 24, size)
    return bytes(content)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on address space")
def test_what_would_fill_the_memory_is_refused_under_a_2_gb_cap(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(3000 * MB)
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(bytes(10 * MB)) * 500)
    (tmp_path / "rows.gz").write_bytes(gzip.compress(b"1,2\n" * MB) * 200)
    rows = 100_000
    long_names = pa.DictionaryArray.from_arrays(np.zeros(rows, np.int32), ["x" * rows])
    columns = {"time": np.arange(rows).astype("M8[s]"), "price": np.ones(rows), "node": long_names}
    pq.write_table(pa.table(columns), tmp_path / "names.parquet", store_schema=False)
    limit_of = {
        "huge.csv": "1,000 MB on file size",
        "bomb.gz": "1,000 MB on unpacked size",
        "rows.gz": "10,000,000 rows",
        "names.parquet": "1,000 MB on unpacked size",
    }
    command = [sys.executable, "-c", UNDER_A_CAP, *limit_of]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    causes = [line.partition(". ")[0] for line in said.splitlines()]
    assert causes == [f"{name} is past the limit of {limit}" for name, limit in limit_of.items()]


def test_a_zip_is_judged_by_its_stated_size_and_held_to_it():
    assert "1,000 MB on unpacked size" in refusal(zip_stating(1001 * MB))
    assert "workbook's unpacked size" in refusal(zip_stating(201 * MB, "xl/workbook.xml"))
    assert "checksum" in refusal(zip_stating(20), error=DamagedArchiveError)


def test_other_limits():
    small = table([1, 2])
    assert "10,000,000 rows" in refusal(small + "\n" * 10_000_000)
    assert "50 years" in refusal(small + "2080-01-01 00:00,3\n")
    assert "1 MB on one line" in refusal(small + "9" * 2 * MB)
    assert "2,000 columns" in refusal(table(["1" + ",1" * 2000], "price" + ",x" * 2000))
    nested = small.encode()
    for _ in range(4):
        nested = gzip.compress(nested)
    assert "archives inside each other" in refusal(nested)
    nodes = pd.DataFrame({"time_utc": "2024-01-15 00:00", "node": range(201), "price": 5})
    with pytest.raises(InputError, match="200 series"):
        read_all(nodes.to_csv())


def test_lines_are_counted_through_a_long_file():
    times = np.datetime_as_string(np.arange(200_000).astype("M8[m]"), timezone="UTC")
    content = "time,price,note\n" + "".join(f'{time},40,"{"x" * 80}"\n' for time in times)
    assert len(read(content + "The end\n").intervals) == len(times)
    assert 'line 200002, column "price"' in refusal(content + "1971-01-01T00:00Z,x,\n")


def test_xml_cannot_expand():
    entities = '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><OASISReport>&b;</OASISReport>'
    assert "DOCTYPE" in refusal(entities)
    assert "levels of XML" in refusal("<OASISReport>" + "<a>" * 100)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(table([1, 2]).encode())[:-12], "damaged gzip archive: it is cut off"),
        (zipped({"xl/workbook.xml": "<broken"}), "damaged workbook"),
        (b"\xd0\xcf\x11\xe0\0\0", "old or encrypted Excel"),
        (b"%PDF-1.7", "PDF"),
        (b"[[1, 2]]", "JSON with no list of records"),
        (b"\x01\0\0\x02", "binary"),
    ],
)
def test_other_files_are_named_for_what_they_are(content, cause):
    assert cause in refusal(content)


@pytest.mark.parametrize(("name", "cause"), [("gone.csv", "does not exist"), ("", "is a folder")])
def test_paths_that_are_no_file(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        load_file(tmp_path / name, ReadOptions("prices"))
