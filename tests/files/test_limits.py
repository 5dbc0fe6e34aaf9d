"""Past a limit, a file is refused before memory is spent on it."""

import base64
import gzip
import io
import json
import struct
import tracemalloc
import zipfile
import zlib

import numpy as np
import pytest

from files.reading import parse_table, read_points
from knothe.files import limits
from knothe.files.domains import parse_outline
from knothe.files.formats import parse_density, parse_document
from knothe.files.tables.table import Reading
from knothe.transport.errors import InputError


def refused(read, data, message):
    import python_calamine  # noqa: F401  Its import is not what is being measured.

    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            read(data)
        return tracemalloc.get_traced_memory()[1] < 20_000_000
    finally:
        tracemalloc.stop()


def test_the_limits_are_above_what_people_bring():
    assert limits.MAX_POINTS >= 1_000_000
    assert limits.MAX_WINDOW_POINTS >= 100_000
    assert limits.MAX_PIXELS >= 8660 * 5774
    assert limits.MAX_VERTICES >= 10_000


def test_a_huge_file(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(limits.MAX_FILE_BYTES + 1)
    assert refused(read_points, tmp_path / "huge.csv", "limit is 1,000,000,000")


@pytest.mark.parametrize("form", ["1,2\n", '{"x":1,"y":2}\n', "[1,2]\n"])
def test_too_many_rows(form):
    assert len(parse_table(form * 1000, Reading(max_rows=1000))) == 1000
    with pytest.raises(InputError, match="limit is 1,000 in the window"):
        parse_table(form * 1001, Reading(max_rows=1000))


def test_far_too_many_rows_are_not_parsed():
    assert refused(
        lambda text: parse_table(text, Reading(max_rows=1000)), "1,2\n" * 2_000_000, "too many rows"
    )


def test_too_many_columns():
    assert refused(parse_table, "1.5," * 3000, "columns")
    assert refused(parse_table, json.dumps([{f"k{i}": 1 for i in range(3000)}]), "columns")


@pytest.mark.parametrize("read", [parse_table, parse_outline, parse_document])
@pytest.mark.parametrize("opening", [b"[", b'{"a":'])
def test_deeply_nested_json(read, opening):
    assert refused(read, opening * 500_000, "nested too deeply")


def test_deeply_nested_wkt():
    assert refused(parse_outline, b"GEOMETRYCOLLECTION(" * 100_000, "nested too deeply")


@pytest.mark.parametrize("read", [parse_table, parse_outline, parse_density, parse_document])
def test_a_compressed_file_that_expands_hugely(read):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("p.csv", b" " * 30_000_000)
    assert refused(read, stream.getvalue(), "would expand")
    with pytest.raises(InputError, match="would expand"):
        read(gzip.compress(b" " * 30_000_000))


def test_a_workbook_that_expands_hugely():
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 30_000_000)
    assert refused(parse_table, stream.getvalue(), "would expand")


def test_an_array_that_claims_a_huge_shape():
    for shape, message in (((10**9, 2), "limit"), ((10**7, 2), "incomplete")):
        header = {"descr": "<f8", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(stream := io.BytesIO(), header)
        assert refused(parse_table, stream.getvalue(), message)


def test_an_image_that_claims_a_huge_size():
    def chunk(kind, body):
        return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))

    header = chunk(b"IHDR", struct.pack(">IIBBBBB", 50_000, 50_000, 8, 0, 0, 0, 0))
    data = b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(bytes(1000))) + chunk(b"IEND", b"")
    assert refused(parse_density, data, "2,500,000,000 pixels")


@pytest.mark.parametrize(("shape", "message"), [([40, 40], "does not match"), ([10**5, 10**5], "pixels")])
def test_a_document_whose_density_expands_hugely(shape, message):
    packed = base64.b64encode(zlib.compress(bytes(30_000_000))).decode()
    saved = {
        "format": "knothe",
        "version": 1,
        "points": [],
        "domain": {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [0, 1], [0, 0]]]},
        "density": {"kind": "packed", "shape": shape, "type": "uint8", "divisor": 255, "data": packed},
    }
    assert refused(parse_document, json.dumps(saved).encode(), message)
