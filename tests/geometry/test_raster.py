import numpy as np
import pytest
import shapely

from knothe.geometry.raster import fill_rings


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("least_radius", [0.2, 1], ids=["star", "convex"])
def test_a_ring_colours_the_pixels_whose_centres_it_holds(seed, least_radius):
    random = np.random.default_rng(seed)
    turns = np.sort(random.uniform(0, 2 * np.pi, 30))
    ring = random.uniform(least_radius, 1, (30, 1)) * np.column_stack([np.cos(turns), np.sin(turns)])
    ring = ring * random.uniform(5, 40, 2) + (25, 15)
    pixels = np.zeros((30, 50), np.uint32)
    fill_rings(np.array([0, 0, 30]), ring, np.array([3, 7], np.uint32), pixels)
    y, x = np.mgrid[:30, :50] + 0.5
    assert np.array_equal(pixels, 7 * shapely.contains_xy(shapely.Polygon(ring), x, y))
