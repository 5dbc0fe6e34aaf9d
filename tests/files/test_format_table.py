import gzip

import pytest

from knothe.files import formats, results
from knothe.files.domains import parse_outline
from knothe.transport.errors import InputError


def test_a_file_dialog_lists_what_can_be_read_in_its_role():
    everything, outlines, densities = (set(formats.suffixes(role)) for role in (None, "outline", "density"))
    assert everything == outlines | densities | {".knothe"}
    assert outlines > {".geojson", ".wkt", ".csv", ".ods", ".gz", ".shp", ".gpkg", ".kml", ".topojson"}
    assert densities > {".png", ".tif", ".npz", ".zip"}
    assert ".png" not in outlines and ".csv" not in densities
    assert formats.suffixes("document") == [".knothe"]


def test_the_suffix_selects_the_writer():
    assert formats.WRITTEN == {
        ".csv": "CSV table",
        ".geojson": "GeoJSON",
        ".json": "GeoJSON",
        ".shp": "Shapefile",
        ".gpkg": "GeoPackage",
        ".kml": "KML file",
        ".dxf": "DXF drawing",
        ".obj": "Wavefront OBJ",
        ".vti": "VTK image of voxels",
        ".vtu": "VTK unstructured grid",
    }
    assert formats.writer_for("a.CSV") is results.write_csv
    assert formats.writer_for("a.json") is results.write_geojson
    assert formats.writer_for("a.tsv") is None


def test_a_document_that_is_something_else_says_what():
    with pytest.raises(InputError, match=r"damaged\. This is a PDF"):
        formats.parse_document(b"%PDF-1.7")


def test_one_row_adds_a_format(monkeypatch):
    def table(data, reading):
        return formats.parse_table(gzip.decompress(data), reading)

    row = formats.Format("gzip", (".gz",), lambda data: data.startswith(b"\x1f\x8b"), table=table)
    monkeypatch.setattr(formats, "FORMATS", (row, *formats.FORMATS))
    data = gzip.compress(b"x,y\n0,0\n1,0\n0,1\n")
    assert formats.parse_table(data).names == ("x", "y")
    assert parse_outline(data).domain.area == 0.5
    assert ".gz" in formats.suffixes("outline")
