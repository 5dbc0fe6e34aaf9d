"""Connected parts, weighed by shapely and by quadrature, which know nothing of the solver."""

import numpy as np
import pytest
import shapely
from scipy.special import ndtr

import knothe
from knothe.transport.connected.parts import check_connectable, connected_parts
from knothe.transport.connected.result import Cause
from knothe.transport.errors import Cancelled

# The end of the hook lies beyond the cut between the two halves.
HOOK = shapely.union_all([shapely.box(0, 0, 20, 10), shapely.box(8, 10, 9, 12), shapely.box(8, 11, 13, 12)])
HALVES = [(5, 5), (15, 5)]
COMB = shapely.union_all([shapely.box(0, 0, 11, 2), *(shapely.box(x, 0, x + 1, 6) for x in range(0, 11, 2))])
PIXELS = np.array([[1.0, 2, 3, 1], [0, 1, 2, 5], [2, 1, 1, 1]])
BOXES = [shapely.box(5 * j, 8 - 4 * i, 5 * j + 5, 12 - 4 * i) for i in range(3) for j in range(4)]


def on_boxes(cell):
    return shapely.area(shapely.intersection(cell, BOXES)) @ PIXELS.ravel()


def under_bell(cell):
    """Green's theorem, for a deviation of 6 about (10, 5)."""
    nodes, weights = np.polynomial.legendre.leggauss(30)
    ring = (shapely.get_coordinates(shapely.orient_polygons(cell).exterior) - (10, 5)) / 6
    steps = np.diff(ring, axis=0)
    x, y = (ring[:-1] + (nodes[:, None, None] + 1) / 2 * steps).T
    return steps[:, 1] @ (ndtr(x) * np.exp(-y * y / 2)) @ weights


def assert_tiles(cells, domain):
    assert shapely.is_valid(cells).all()
    assert shapely.area(cells).sum() == pytest.approx(domain.area, rel=1e-9)
    assert (shapely.union_all(cells) ^ domain).area < 1e-9 * domain.area


@pytest.mark.parametrize(
    ("density", "weigh"),
    [
        (None, shapely.area),
        (PIXELS, on_boxes),
        (knothe.Regions(BOXES, PIXELS.ravel()), on_boxes),
        (knothe.Gaussian((10, 5), 36 * np.eye(2)), under_bell),
    ],
)
def test_a_scrap_is_handed_over_and_the_masses_stay_exact(density, weigh):
    answer = knothe.solve(knothe.Problem(HALVES, [0.6, 1] if weigh is on_boxes else None, HOOK, density))
    assert shapely.get_num_geometries(answer.cells).tolist() == [1, 2]
    cells = answer.connected_cells()
    assert [cell.geom_type for cell in cells] == ["Polygon"] * 2
    assert [weigh(cell) / weigh(HOOK) for cell in cells] == pytest.approx(answer.problem.masses, rel=1e-9)
    assert_tiles(cells, HOOK)


def test_the_result_says_what_was_done():
    answer = knothe.solve(knothe.Problem([*HALVES, (1, 1)], [1, 1, 0], HOOK))
    parts, scrap = connected_parts(answer), min(shapely.area(answer.cells[1].geoms))
    assert (parts.scraps, parts.handed_over) == (1, pytest.approx(scrap / HOOK.area))
    assert parts.masses == pytest.approx([0.5, 0.5, 0], rel=1e-9) and parts.cells[2].is_empty
    assert parts.centroids[:2] == pytest.approx(shapely.get_coordinates(shapely.centroid(parts.cells[:2])))
    assert "1 scrap, 1.5%" in parts.note and "no longer the cheapest" in parts.note and not parts.in_pieces


@pytest.mark.parametrize(("count", "eps", "angle"), [(2, 1, 0), (3, 1, 0), (4, 1, 30), (5, 1, 0), (12, 1, 0)])
def test_a_comb_on_a_national_grid(count, eps, angle):
    domain = shapely.transform(COMB, lambda xy: 100 * xy + (5e5, 6e6))
    problem = knothe.Problem(knothe.place(count, domain).points, None, domain, angle=angle)
    cells = knothe.solve(problem, eps).connected_cells()
    assert {cell.geom_type for cell in cells} == {"Polygon"}
    assert shapely.area(cells) == pytest.approx(domain.area / count, rel=1e-9)
    assert_tiles(cells, domain)


def test_small_islands_stay_whole_and_a_large_one_may_be_cut():
    near, astride, large = shapely.box(1, -2, 2, -1), shapely.box(9, -2, 12, -1), shapely.box(0, 14, 20, 19)
    domain = shapely.MultiPolygon([HOOK, near, astride, large])
    parts = connected_parts(knothe.solve(knothe.Problem(HALVES, None, domain)))
    left, right = parts.cells
    assert left.covers(near) and right.covers(astride)
    assert min((cell & large).area for cell in parts.cells) > 40
    assert shapely.get_num_geometries(parts.cells).tolist() == [3, 3]
    assert shapely.area(parts.cells) == pytest.approx(domain.area / 2, rel=1e-9)
    assert parts.note.endswith("Parts 1 and 2 are in pieces because the domain itself is.")


def test_an_island_that_is_short_of_a_share_keeps_its_piece_of_the_mainland():
    domain = shapely.MultiPolygon([shapely.box(0, 0, 9.5, 1), shapely.box(10, 0, 20.5, 1)])
    answer = knothe.solve(knothe.Problem([(5, 0.5), (15, 0.5)], None, domain))
    parts = connected_parts(answer)
    assert parts.cells == answer.cells and not parts.scraps and parts.in_pieces == {0: Cause.ISLANDS}


def test_a_scrap_that_cannot_be_mended_is_named_and_the_masses_kept():
    # Any one straight cut takes at most an arm and the hub, or leaves at most those.
    arms = [shapely.LineString([(0, 0), (np.cos(turn), np.sin(turn))]) for turn in (0.1, 2.2, 4.3)]
    star = shapely.union_all(shapely.buffer(arms, 0.001, cap_style="square"))
    parts = connected_parts(knothe.solve(knothe.Problem([(-0.5, 0), (0.5, 0)], [0.52, 0.48], star)))
    assert shapely.area(parts.cells) / star.area == pytest.approx([0.52, 0.48], rel=1e-9)
    assert parts.in_pieces == {0: Cause.SCRAP} and parts.note.startswith("Part 1 is in pieces because no way")


def test_it_can_be_cancelled():
    def cancel(progress):
        raise Cancelled

    with pytest.raises(Cancelled):
        connected_parts(knothe.solve(knothe.Problem(HALVES, None, HOOK)), cancel)


def test_what_cannot_be_connected_is_refused_by_name():
    points = [(0.2, 0.3), (0.7, 0.6)]
    for answer, cause in [
        (knothe.solve(knothe.Problem3D([(0.2, 0.3, 0.1), (0.7, 0.6, 0.5)])), "three dimensions"),
        (knothe.solve(knothe.Problem(points, power=3)), "power 2"),
        (knothe.solve(knothe.Problem(points, density=knothe.Atoms([(0, 0), (1, 1), (0, 1)]))), "atoms"),
        (knothe.euler(knothe.Problem(points), 5).at(1), "exact"),
    ]:
        with pytest.raises(knothe.InputError, match=cause):
            answer.connected_cells()
    with pytest.raises(knothe.InputError, match="bounds"):
        check_connectable(knothe.Problem(points, bounds=[(0, 1), (0, 1)]))
