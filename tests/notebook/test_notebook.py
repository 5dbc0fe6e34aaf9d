"""The library as a notebook uses it."""

import io
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

import knothe
from knothe.files.storage import write_document
from knothe.model.coordinates import Coordinates
from knothe.model.document import Document
from knothe.notebook import documents

XY = np.array([(0.25, 0.25), (0.75, 0.25), (0.25, 0.75), (0.75, 0.75)])
FRAME = shapely.box(0, 0, 1, 1) - shapely.box(0.4, 0.4, 0.6, 0.6)


def features(*shapes):
    listed = [{"type": "Feature", "geometry": shape and shape.__geo_interface__} for shape in shapes]
    return SimpleNamespace(__geo_interface__={"type": "FeatureCollection", "features": listed})


POINTS = shapely.points(XY)


@pytest.mark.parametrize("points", [POINTS, list(POINTS), shapely.MultiPoint(XY), features(*POINTS)])
def test_points_may_be_geometry(points):
    answer = knothe.solve(knothe.Problem(points))
    assert answer.problem.points.tolist() == knothe.Atoms(points).positions.tolist() == XY.tolist()
    assert answer.locate(points).tolist() == [0, 1, 2, 3] and answer.locate(POINTS[2]) == 2


def test_a_domain_is_the_union_of_its_features():
    halves = shapely.box(0, 0, 1, 1), shapely.box(1, 0, 2, 1)
    for domain in (features(*halves), list(halves)):
        assert knothe.Problem(XY, domain=domain).domain.equals(shapely.box(0, 0, 2, 1))
        assert knothe.Regions(domain, [1, 2]).polygons.tolist() == list(halves)


@pytest.mark.parametrize(
    ("points", "domain", "words"),
    [
        (features(POINTS[0], FRAME), None, "row 2 .* Polygon"),
        (features(POINTS[0], None), None, "row 2 .* empty"),
        (XY, features(FRAME, POINTS[0]), "not a Point"),
        (XY, SimpleNamespace(__geo_interface__={"type": "Blob"}), "cannot be read"),
        (SimpleNamespace(crs="EPSG:4326"), SimpleNamespace(crs="EPSG:3857"), "EPSG:4326 .* EPSG:3857"),
    ],
)
def test_unfit_geometry_is_named(points, domain, words):
    with pytest.raises(knothe.InputError, match=words):
        knothe.Problem(points, domain=domain)


def test_an_answer_is_a_collection_of_features():
    answer = knothe.solve(knothe.Problem(XY, [1, 1, 2, 0], FRAME))
    *filled, empty = answer.__geo_interface__["features"]
    areas = [shapely.geometry.shape(feature["geometry"]).area for feature in filled]
    assert areas == pytest.approx([0.24, 0.24, 0.48]) and empty["geometry"] is None
    assert [feature["properties"]["mass"] for feature in filled] == [0.25, 0.25, 0.5]


def test_geopandas_both_ways():
    geopandas = pytest.importorskip("geopandas", reason="GeoPandas is no requirement")
    table = geopandas.GeoDataFrame({"a": range(4)}, geometry=POINTS, index=[9, 8, 7, 6])
    answer = knothe.solve(knothe.Problem(table.geometry, domain=geopandas.GeoSeries([FRAME])))
    assert geopandas.GeoDataFrame.from_features(answer).area.tolist() == pytest.approx([0.24] * 4)
    assert knothe.Problem(table, table.a).points.tolist() == XY.tolist()


def assert_shows_the_frame(colour_at):
    assert len({colour_at(xy) for xy in 0.5 + 1.4 * (XY - 0.5)} - {(255, 255, 255)}) == 4
    assert colour_at(np.array([0.47, 0.47])) == (255, 255, 255)


def test_an_answer_draws_on_matplotlibs_axes():
    canvas = FigureCanvasAgg(figure := Figure())
    ax = figure.subplots()
    assert knothe.solve(knothe.Problem(XY, domain=FRAME)).plot(ax) is ax
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1, :, :3]
    assert_shows_the_frame(lambda xy: tuple(pixels[tuple(ax.transData.transform(xy)[::-1].astype(int))]))
    rough = knothe.euler(knothe.Problem(XY + np.eye(4, 2) / 9), 20).at(1)
    assert "not exact" in rough.plot(figure.add_subplot(122, title="Mine")).get_title()


def test_an_answer_shows_itself_as_a_picture():
    image = Image.open(io.BytesIO(knothe.solve(knothe.Problem(XY, domain=FRAME))._repr_png_()))
    assert_shows_the_frame(lambda xy: image.getpixel((8 + 464 * xy[0], image.height - 8 - 464 * xy[1])))


@pytest.mark.parametrize(
    "problem",
    [
        knothe.Problem3D(np.column_stack([XY, [0.1, 0.9, 0.6, 0.3]])),
        knothe.Problem(XY, power=3),
        knothe.Problem(XY, density=knothe.Atoms(np.random.default_rng(0).random((40, 2)))),
        knothe.Problem(XY, bounds=[(0, 0.1), (0, 1), (0.3, 1), (0, 0)]),
    ],
    ids=["space", "power", "atoms", "bounds"],
)
def test_every_kind_of_problem_has_a_picture_and_a_document(problem, tmp_path):
    answer = knothe.solve(problem)
    assert len(Image.open(io.BytesIO(answer._repr_png_())).getcolors(1 << 20)) > 20
    write_document(documents.document_of(problem), tmp_path / "a.knothe")
    assert knothe.solve(knothe.load(tmp_path / "a.knothe")).cost == pytest.approx(answer.cost)


def test_a_document_is_loaded_in_the_coordinates_of_its_cost(tmp_path):
    document = replace(Document.from_points(XY), coordinates=Coordinates.standardised(XY))
    write_document(document, tmp_path / "a.knothe")
    assert knothe.load(tmp_path / "a.knothe").points.tolist() == (4 * XY - 2).tolist()


def test_a_picture_needs_no_qt_and_a_missing_matplotlib_is_named():
    script = """
import sys, knothe
sys.modules["matplotlib"] = None
answer = knothe.solve(knothe.Problem([(0.2, 0.3), (0.7, 0.6)]))
assert answer._repr_png_().startswith(b"\\x89PNG") and "PyQt6" not in sys.modules
answer.plot()
"""
    environment = os.environ | {"PYTHONPATH": str(Path(knothe.__file__).parents[1])}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert done.stderr.splitlines()[-1].startswith("ImportError: plot() needs matplotlib")


def test_show_returns_while_a_window_of_its_own_runs(monkeypatch, tmp_path, qtbot):
    started, popen = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(popen(*a, **k)) or started[-1])
    for name in ("XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    knothe.show(knothe.Problem(XY))
    (child,) = started
    try:
        qtbot.waitUntil(lambda: not Path(child.args[-1]).exists(), timeout=60_000)
        assert child.poll() is None
    finally:
        child.kill()
        child.wait()


def test_show_says_when_there_is_no_display(monkeypatch):
    monkeypatch.setattr(documents, "has_display", lambda: False)
    with pytest.raises(knothe.InputError, match="no display"):
        knothe.show(knothe.Problem(XY))
