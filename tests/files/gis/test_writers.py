"""Shapefiles, KML and DXF, as GDAL's own tools read them back."""

import json
import shutil
import subprocess
from dataclasses import replace

import pytest
import shapely

import knothe
from knothe.cli import main
from knothe.files.formats import writer_for
from knothe.model.attributes import Attribute
from knothe.model.document import Document

LAND = shapely.box(4e5, 2e5, 4.1e5, 2.1e5) - shapely.box(4.01e5, 2.01e5, 4.02e5, 2.02e5)
LABEL = "Юг <b> & 5% ^J\\P"
MAP = Document.from_points(
    [(4.02e5, 2.05e5), (4.08e5, 2.05e5), (4.05e5, 2.09e5)],
    [1, 3, 0],
    [LABEL, "", "none"],
    LAND,
    crs="EPSG:27700",
    attributes=(
        Attribute("population_2010", ("7", "", "9"), numeric=True),
        Attribute("population_2020", ("5000000000", "1", "2"), numeric=True),
        Attribute("story", ("é" * 200, "007", "a\x01b")),
        Attribute("open", ("true", "false", ""), kind="boolean"),
        Attribute("day", ("2020-02-29", "", ""), kind="date"),
        Attribute("seen", ("2020-02-29T12:00:00+01:00", "", ""), kind="datetime"),
    ),
)


def write(path, document=MAP):
    return writer_for(path)(document, knothe.solve(document.problem()), path)


def read_back(path, *options):
    if not shutil.which("ogr2ogr"):
        pytest.skip("needs GDAL's ogr2ogr")
    command = ["ogr2ogr", *options, "-f", "GeoJSON", "/vsistdout/", path]
    found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    shapes = [each["geometry"] and shapely.geometry.shape(each["geometry"]) for each in found["features"]]
    return found, [each["properties"] for each in found["features"]], shapes


def test_a_shapefile_says_what_it_cut_short(tmp_path):
    note = write(tmp_path / "a.shp")
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".cpg", ".dbf", ".prj", ".shp", ".shx"]
    assert "population_2020 is populati_2" in note and "story" in note and "seen" in note
    found, (first, second, _), shapes = read_back(tmp_path / "a.shp")
    assert found["crs"]["properties"]["name"].endswith("27700")
    assert [shapes[0].area, shapes[1].area, shapes[2]] == pytest.approx([24.75e6, 74.25e6, None])
    assert (first["label"], first["population"], first["populati_2"]) == (LABEL, 7, 5_000_000_000)
    assert (first["story"], first["day"], first["mass"]) == ("é" * 127, "2020-02-29", 0.25)
    assert (second["population"], second["story"]) == (None, "007")


def test_a_shapefile_replaces_all_of_an_old_one_or_none_of_it(tmp_path):
    write(tmp_path / "a.shp")
    (tmp_path / "a.qix").touch()
    assert "no .prj" in write(tmp_path / "a.shp", replace(MAP, crs=""))
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".cpg", ".dbf", ".shp", ".shx"]
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    (tmp_path / "a.prj").mkdir()
    with pytest.raises(knothe.InputError, match="is a folder"):
        write(tmp_path / "a.shp", replace(MAP, masses=[1, 1, 1]))
    assert {path: path.read_bytes() for path in tmp_path.iterdir() if path.is_file()} == before


def test_the_siblings_of_an_input_are_never_replaced(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "land.shp")
    (tmp_path / "link.dbf").symlink_to("land.dbf")
    (tmp_path / "other.prj").write_text("Of another file")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for name in ("land.SHP", "link.shp", "other.shp"):
        assert main(["solve", "--count", "2", "--domain", "land.shp", "-o", name]) == 2
        assert "Cannot write" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_kml_is_in_wgs_84(tmp_path):
    note = write(tmp_path / "a.kml")
    assert all(word in note for word in ("EPSG:27700", "population_2020", "story"))
    _, (first, second, _), shapes = read_back(tmp_path / "a.kml", "-t_srs", "EPSG:27700")
    assert [shapes[0].area, shapes[1].area] == pytest.approx([24.75e6, 74.25e6], rel=1e-4)
    assert shapely.union_all(shapes).bounds == pytest.approx(LAND.bounds, abs=5)
    assert (first["Name"], second["Name"]) == (LABEL, "2")
    assert (first["population_2010"], first["mass"], first["story"]) == (7, 0.25, "é" * 200)
    with pytest.raises(knothe.InputError, match="KML needs a known coordinate system"):
        write(tmp_path / "b.kml", replace(MAP, crs=""))


@pytest.mark.parametrize(
    ("crs", "box"), [("EPSG:32760", (7e5, 8e6, 9e5, 8.1e6)), ("EPSG:3031", (-1e6, -1e6, 1e6, 1e6))]
)
def test_kml_is_cut_at_the_180th_meridian(tmp_path, crs, box):
    write(tmp_path / "a.kml", Document.from_points([box[:2]], domain=shapely.box(*box), crs=crs))
    *_, (shape,) = read_back(tmp_path / "a.kml")
    assert shape.is_valid and shape.bounds[::2] == (-180, 180)
    assert shape.contains(shapely.Point(0, -89)) if crs == "EPSG:3031" else shape.area < 2


def test_dxf_has_outlines_labels_and_columns(tmp_path):
    note = write(tmp_path / "a.dxf")
    assert "EPSG:27700" in note and "story" in note
    _, rows, shapes = read_back(tmp_path / "a.dxf", "--config", "DXF_INCLUDE_RAW_CODE_VALUES", "TRUE")
    layers = {}
    for row, shape in zip(rows, shapes, strict=True):
        layers.setdefault(row["Layer"], []).append((row, shape))
    areas = [shapely.Polygon(ring).area for _, ring in layers["CELLS"] + layers["HOLES"]]
    assert areas == pytest.approx([25.75e6, 74.25e6, 1e6]) and len(layers["POINTS"]) == 3
    assert [row["Text"] for row, _ in layers["LABELS"]] == [LABEL, "2"]
    assert "1000 population_2010=7" in layers["CELLS"][0][0]["RawCodeValues"]
