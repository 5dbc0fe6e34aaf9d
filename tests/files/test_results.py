"""Each export is read back with the standard library and checked against closed forms."""

import csv
import io
import json
import math
from dataclasses import replace

import numpy as np
import pyproj
import pytest
import shapely
from shapely.geometry import shape

import knothe
from files.reading import read_points
from knothe.files.results import write_csv, write_geojson, write_path_csv
from knothe.model.coordinates import Coordinates
from knothe.model.document import Document
from knothe.transport.errors import Cancelled

LABELS = ["<b>&", "50%_$", "=SUM(A1)", 'Zoë "東京"; =1+1, x']
QUARTERS = Document.from_points([[0.25, 0.25], [0.75, 0.25], [0.25, 0.75], [0.75, 0.75]], labels=LABELS)


def geojson(document, eps=1.0):
    write_geojson(document, knothe.solve(document.problem(), eps), stream := io.StringIO())
    return json.loads(stream.getvalue(), parse_constant=pytest.fail)


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def twice_signed_area(ring):
    x, y = np.array(ring).T
    return x[:-1] @ y[1:] - x[1:] @ y[:-1]


def test_geojson_of_a_grid():
    result = geojson(QUARTERS, 2.0)
    assert (result["type"], result["eps"], result["exact"]) == ("FeatureCollection", 2, True)
    assert result["cost"] == pytest.approx(3 / 48)
    for feature, (x, y), label in zip(result["features"], QUARTERS.points, LABELS, strict=True):
        expected = {"x": x, "y": y, "mass": 0.25, "measured": 0.25, "price": 0, "label": label}
        expected |= {"area": 0.25, "pieces": 1, "compactness": math.pi / 4}
        assert feature["properties"] == pytest.approx(expected, abs=1e-12)
        square = shapely.box(x - 0.25, y - 0.25, x + 0.25, y + 0.25)
        assert shape(feature["geometry"]).symmetric_difference(square).area < 1e-12
    assert geojson(QUARTERS, math.inf)["eps"] == "inf"


def test_rings_are_closed_and_follow_the_right_hand_rule():
    shell, hole = [(0, 0), (0, 9), (9, 9), (9, 0)], [(2, 2), (4, 2), (4, 4), (2, 4)]
    domain = shapely.MultiPolygon([(shell, [hole]), ([(20, 0), (22, 2), (22, 0)], [])])
    whole, empty = geojson(Document.from_points([[1, 1], [5, 5]], [1, 0], domain=domain))["features"]
    assert empty["geometry"] is None
    areas = [[twice_signed_area(ring) / 2 for ring in part] for part in whole["geometry"]["coordinates"]]
    assert sorted(areas) == [[2], [81, -4]]
    assert all(ring[0] == ring[-1] for part in whole["geometry"]["coordinates"] for ring in part)


def test_many_rows_keep_their_order(tmp_path):
    document = Document.from_points(np.random.default_rng(0).random((4500, 2)))
    features = geojson(document)["features"]
    assert [[f["properties"]["x"], f["properties"]["y"]] for f in features] == document.points.tolist()
    tessellation = knothe.solve(document.problem())
    write_csv(document, tessellation, tmp_path / "r.csv")
    table = rows(tmp_path / "r.csv")
    assert [int(row["row"]) for row in table] == list(range(1, 4501))
    cells = [shape(feature["geometry"]) for feature in features]
    assert np.allclose(shapely.area(cells), 1 / 4500, rtol=1e-8, atol=0)
    centroids = [[float(row["centroid_x"]), float(row["centroid_y"])] for row in table]
    assert np.allclose(shapely.get_coordinates(shapely.centroid(cells)), centroids)


def test_csv_keeps_labels_harmless_and_can_be_read_again(tmp_path):
    document = replace(QUARTERS, masses=[1, 1, 2, 0])
    write_csv(document, knothe.solve(document.problem()), tmp_path / "r.csv")
    table = rows(tmp_path / "r.csv")
    assert [row["label"] for row in table] == [*LABELS[:2], "'=SUM(A1)", LABELS[3]]
    assert [float(row["measured"]) for row in table] == pytest.approx([0.25, 0.25, 0.5, 0])
    assert (table[3]["centroid_x"], table[3]["exact"]) == ("", "true")
    again = read_points(tmp_path / "r.csv")
    assert (again.xy.tolist(), list(again.labels)) == (document.points.tolist(), LABELS)


def test_labels_that_look_like_numbers_are_quoted_and_come_back(tmp_path):
    document = replace(QUARTERS, labels=["007", "1e5", "1/2", ".50"])
    write_csv(document, knothe.solve(document.problem()), tmp_path / "r.csv")
    assert all(f',"{label}",' in (tmp_path / "r.csv").read_text() for label in document.labels)
    assert read_points(tmp_path / "r.csv").labels == document.labels


def test_standardised_cells_come_back_in_the_files_coordinates():
    points = QUARTERS.points * (2, 300) + (5, 1000)
    document = Document.from_points(points, domain=shapely.box(5, 1000, 7, 1300))
    result = geojson(replace(document, coordinates=Coordinates.standardised(points)))
    assert shape(result["features"][0]["geometry"]).bounds == pytest.approx((5, 1000, 6, 1150))
    assert result["cost"] == pytest.approx(2 * 2**2 / 12)
    assert "standard deviations" in result["distances_in"]


def test_projected_cells_come_back_in_degrees_with_equal_areas_on_the_globe():
    domain = shapely.box(0, 40, 30, 70)
    points = np.random.default_rng(0).uniform((0, 40), (30, 70), (12, 2))
    result = geojson(
        Document.from_points(points, domain=domain, coordinates=Coordinates.equal_area(points, domain))
    )
    cells = [shape(feature["geometry"]) for feature in result["features"]]
    assert shapely.union_all(cells).symmetric_difference(domain).area < 1e-4 * domain.area
    areas = np.array([pyproj.Geod(ellps="WGS84").geometry_area_perimeter(cell)[0] for cell in cells])
    assert areas == pytest.approx(areas.mean(), rel=1e-5)


def test_the_path_follows_the_closed_form_for_two_points(tmp_path):
    a, b = 0.2, 0.1
    path = knothe.trace(knothe.Problem([[0.5 - a, 0.5 - b], [0.5 + a, 0.5 + b]]))
    write_path_csv(path.steps, tmp_path / "p.csv")
    table = [{key: float(text) for key, text in row.items()} for row in rows(tmp_path / "p.csv")]
    assert (table[0]["eps"], table[-1]["eps"]) == (0, math.inf)
    for row in table[:-1]:
        eps = row["eps"]
        q, p = sorted((eps * a, b))
        assert row["cost"] == pytest.approx((1 + eps) / 12 + eps * a**2 + b**2 - p / 2 - q**2 / (6 * p))
        assert (row["price_1"], row["price_2"]) == pytest.approx((0, 0), abs=1e-9)


@pytest.mark.parametrize("write", [write_csv, write_geojson])
def test_a_cancelled_export_leaves_the_old_file(write, tmp_path):
    def cancel(fraction):
        raise Cancelled

    (tmp_path / "r").write_text("old")
    with pytest.raises(Cancelled):
        write(QUARTERS, knothe.solve(QUARTERS.problem()), tmp_path / "r", progress=cancel)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
