import gzip

import pytest

from knothe.files import formats, results
from knothe.files.domains import parse_outline
from knothe.transport.errors import InputError

MAPS = " .shp .zip .gpkg .kml .kmz .gpx .topojson"


@pytest.mark.parametrize(
    ("role", "listed"),
    [
        (None, ".knothe .csv .tsv .txt .dat .xlsx .json .jsonl .geojson .npy .wkt .png .jpg .jpeg" + MAPS),
        ("outline", ".geojson .json .wkt .csv .tsv .txt .xlsx .npy" + MAPS),
        ("density", ".png .jpg .jpeg .npy"),
    ],
)
def test_suffixes_of_the_file_dialogs(role, listed):
    assert sorted(formats.suffixes(role)) == sorted(listed.split())


def test_the_suffix_selects_the_writer():
    assert formats.WRITTEN == {
        ".csv": "CSV table",
        ".geojson": "GeoJSON",
        ".json": "GeoJSON",
        ".gpkg": "GeoPackage",
    }
    assert formats.writer_for("a.CSV") is results.write_csv
    assert formats.writer_for("a.json") is results.write_geojson
    assert formats.writer_for("a.tsv") is None


def test_a_document_that_is_something_else_says_what():
    with pytest.raises(InputError, match=r"damaged\. This is a spreadsheet or a zip archive"):
        formats.parse_document(b"PK\x03\x04")


def test_one_row_adds_a_format(monkeypatch):
    def table(data, reading):
        return formats.parse_table(gzip.decompress(data), reading)

    row = formats.Format("gzip", (".gz",), lambda data: data.startswith(b"\x1f\x8b"), table=table)
    monkeypatch.setattr(formats, "FORMATS", (row, *formats.FORMATS))
    data = gzip.compress(b"x,y\n0,0\n1,0\n0,1\n")
    assert formats.parse_table(data).names == ("x", "y")
    assert parse_outline(data).domain.area == 0.5
    assert ".gz" in formats.suffixes("outline")
