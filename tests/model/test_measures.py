"""Measures of cells, against closed forms and PROJ's geodesics."""

import math
from dataclasses import replace

import numpy as np
import pyproj
import pytest
import shapely

import knothe
from knothe.model.coordinates import Coordinates
from knothe.model.document import Document
from knothe.model.measures import measures_of, parts_of_area, shape_measures
from knothe.transport import patterns

PLOT = Document.from_points(domain=shapely.box(0, 0, 400, 250))


def test_shapes_in_the_files_own_units():
    ring = shapely.box(0, 0, 3, 3) - shapely.box(1, 1, 2, 2)
    pair = shapely.box(0, 0, 1, 1) | shapely.box(2, 0, 3, 1)
    found = shape_measures(PLOT, [shapely.box(0, 0, 2, 2), shapely.Polygon(), ring, pair])
    assert found.area.tolist() == [4, 0, 8, 2] and found.pieces.tolist() == [1, 0, 1, 2]
    assert found.compactness == pytest.approx(math.pi * np.array([1 / 4, np.nan, 1 / 8, 1 / 8]), nan_ok=True)
    assert not found.on_globe


def test_standardised_axes_do_not_change_the_unit():
    points = patterns.uniform(5, 1) * (400, 250)
    document = Document.from_points(points, [1, 0, 1, 1, 2], domain=PLOT.domain)
    document = replace(document, coordinates=Coordinates.standardised(points))
    found = measures_of(document, knothe.solve(document.problem()))
    assert found.area == pytest.approx([2e4, 0, 2e4, 2e4, 4e4]) and found.pieces.tolist() == [1, 0, 1, 1, 1]


@pytest.mark.parametrize("projected", [False, True])
@pytest.mark.parametrize(
    ("crs", "box"),
    [
        ("EPSG:4326", (5, 40, 25, 70)),
        ("EPSG:3857", (1e6, 5e6, 2e6, 8e6)),
        ("EPSG:32633", (5e5, 6e6, 5e5 + 40, 6e6 + 25)),
        ("EPSG:3031", (-1e6, -8e5, 1e6, 9e5)),
    ],
)
def test_areas_and_compactness_are_geodesic(crs, box, projected):
    low, high = np.reshape(box, (2, 2))
    points = low + patterns.uniform(4, 2) * (high - low)
    document = Document.from_points(points, domain=shapely.box(*box), crs=crs)
    document = document.projected() if projected else document
    answer = knothe.solve(document.problem())
    found, to_globe = measures_of(document, answer), pyproj.Transformer.from_crs(crs, 4326, always_xy=True)
    for cell, area, compactness in zip(answer.cells, found.area, found.compactness, strict=True):
        # PROJ's rounding adds up along a ring, so a parcel gets no more vertices.
        fine = cell.segmentize(cell.length / 4000) if area > 1 else cell
        xy = document.coordinates.inverse(shapely.get_coordinates(fine))
        metres, perimeter = pyproj.Geod(ellps="WGS84").polygon_area_perimeter(*to_globe.transform(*xy.T))
        assert area == pytest.approx(metres / 1e6, rel=1e-6)
        assert compactness == pytest.approx(4 * math.pi * metres / perimeter**2, rel=1e-5)
    assert found.on_globe


def test_parts_of_an_area_and_their_remainder():
    parts = parts_of_area(PLOT, 30_000)
    assert parts.masses.tolist() == [30_000] * 3 + [10_000] and parts.labels == ("", "", "", "Remainder")
    assert len(parts_of_area(PLOT, 1e5 / 3).masses) == 3
    land = Document.from_points(domain=shapely.box(5, 40, 6, 41), crs="EPSG:4326")
    assert len(parts_of_area(land.projected(), 1000).masses) == 10
    for document, area, cause in [
        (PLOT, 0, "above 0"),
        (PLOT, math.nan, "above 0"),
        (PLOT, 2e5, "larger than the domain"),
        (PLOT, 1e-3, "more than"),
        (land, 1000, "equal-area"),
        (replace(PLOT, density=np.eye(2)), 1000, "uniform"),
    ]:
        with pytest.raises(knothe.InputError, match=cause):
            parts_of_area(document, area)
