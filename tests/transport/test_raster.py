"""A raster of counts keeps them through a change of coordinates."""

import numpy as np
import pytest
import shapely

from knothe.model.document import Document
from knothe.transport import raster
from knothe.transport.raster import Raster

COUNTS = np.random.default_rng(0).lognormal(3, 1, (30, 40))


@pytest.mark.parametrize(
    ("most_polygons", "accuracy"), [(250_000, 1e-9), (10, 2e-2)], ids=["exact", "by area"]
)
@pytest.mark.parametrize("west", [10, 175], ids=["plain", "across the meridian"])
def test_a_projection_keeps_the_counts_where_they_were(monkeypatch, west, most_polygons, accuracy):
    monkeypatch.setattr(raster, "MOST_POLYGONS", most_polygons)
    source = Raster(COUNTS, (west, 50, west + 10, 57.5))
    corner = shapely.segmentize(shapely.box(west, 50, west + 7.5, 55), 0.25)
    document = Document.from_points([(west + 1, 51)], domain=corner, density=source).projected()
    assert source.amount_within(corner) == pytest.approx(COUNTS[10:, :30].sum(), rel=1e-12)
    assert document.working_density.total == pytest.approx(COUNTS.sum(), rel=1e-12)
    assert document.problem().amount == pytest.approx(COUNTS[10:, :30].sum(), rel=accuracy)


def test_a_rasters_own_box_holds_all_of_it_in_a_projection():
    source = Raster(COUNTS[:4, :5], (10, 50, 10.4, 50.3))
    document = Document.from_points([(10.1, 50.1)], domain=source.own_domain, density=source).projected()
    assert document.problem().amount == pytest.approx(source.total, rel=1e-12)
