from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely

import knothe
from knothe.drawing.colour.palettes import PLANE_SIDE, palette
from knothe.drawing.colour.theme import DARK, LIGHT, SLOTS, assign_colours, channels, coloured, next_colour
from knothe.model.document import Document

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
VISION = {
    "usual": np.eye(3),
    "protan": [[0.1523, 1.0526, -0.2049], [0.1145, 0.7863, 0.0992], [-0.0039, -0.0481, 1.0520]],
    "deutan": [[0.3673, 0.8606, -0.2280], [0.2801, 0.6725, 0.0474], [-0.0118, 0.0429, 0.9689]],
    "tritan": [[1.2555, -0.0767, -0.1788], [-0.0784, 0.9308, 0.1476], [0.0047, 0.6914, 0.3039]],
}
TO_CONES = np.array([[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.6300]])
TO_OKLAB = np.array([[0.2105, 0.7936, -0.0041], [1.9780, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]])
NOTICEABLE = 0.02


def as_seen(colours, vision):
    srgb = channels(colours) / 255
    linear = np.where(srgb < 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)
    return np.cbrt(np.clip(linear @ np.transpose(VISION[vision]), 0, 1) @ TO_CONES.T) @ TO_OKLAB.T


@pytest.mark.parametrize("theme", [LIGHT, DARK], ids=["light", "dark"])
@pytest.mark.parametrize("vision", VISION)
def test_the_plane_and_the_ramp_are_smooth_and_never_repeat_for_any_kind_of_vision(theme, vision):
    plane = as_seen(palette("plane", theme).fills[:-1], vision).reshape(PLANE_SIDE, PLANE_SIDE, 3)
    assert max(np.linalg.norm(np.diff(plane, axis=axis), axis=2).max() for axis in (0, 1)) < NOTICEABLE
    thirds = plane[::10, ::10].reshape(-1, 3)
    assert min(np.linalg.norm(a - b) for a, b in combinations(thirds, 2)) > 2 * NOTICEABLE
    assert (np.diff(as_seen(palette("ramp", theme).fills[:-1:4], vision)[:, 0]) > 0).all()


@pytest.mark.parametrize("added", [False, True])
def test_the_eleventh_point_does_not_repeat_a_neighbours_colour(added):
    for seed in range(40):
        points = np.random.default_rng(seed).random((11, 2))
        ten = np.arange(10)
        slots = np.append(ten, next_colour(points[:10], ten, points[10])) if added else assign_colours(points)
        twins = np.flatnonzero(slots == np.bincount(slots).argmax())
        assert len(twins) == 2
        for eps in (0, 0.1, 1, 10, np.inf):
            cells = knothe.solve(knothe.Problem(points), eps).cells
            assert cells[twins[0]].distance(cells[twins[1]]) > 1e-6, (seed, eps)


@pytest.mark.parametrize("theme", [LIGHT, DARK], ids=["light", "dark"])
@pytest.mark.parametrize("vision", VISION)
def test_any_two_fills_differ_for_every_kind_of_vision(theme, vision):
    seen = as_seen(theme.fills, vision)
    assert len(seen) == len(theme.marks) == SLOTS
    assert min(np.linalg.norm(a - b) for a, b in combinations(seen, 2)) > 2.5 * NOTICEABLE


@pytest.mark.parametrize("eps", [0, 1, np.inf])
def test_cells_that_touch_seldom_share_a_colour(eps):
    points = np.random.default_rng(0).random((300, 2))
    slots = assign_colours(points)
    cells = shapely.buffer(knothe.solve(knothe.Problem(points), eps).cells, 1e-9)
    first, second = shapely.STRtree(cells).query(cells, "intersects")
    # By chance, one pair in ten would.
    assert np.mean((slots[first] == slots[second])[first != second]) < 0.02


def test_added_points_take_unused_colours_then_unlike_ones():
    points = np.random.default_rng(1).random((30, 2))
    slots = []
    for count, xy in enumerate(points):
        slots.append(next_colour(points[:count], np.array(slots, int), xy))
        if count:
            assert slots[-1] != slots[np.linalg.norm(points[:count] - xy, axis=1).argmin()]
    assert sorted(slots[:SLOTS]) == list(range(SLOTS))


def test_colours_are_assigned_once_and_then_kept():
    document = coloured(Document.from_points(np.random.default_rng(2).random((40, 2))))
    assert document.colours.max() < SLOTS
    moved = replace(document, points=document.points[::-1])
    assert coloured(moved) is moved
