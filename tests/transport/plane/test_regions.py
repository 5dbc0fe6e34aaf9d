"""Counted polygons as the source, against shapely's own overlay."""

import math

import numpy as np
import pytest
import shapely

import knothe
from transport.checks import assert_optimal

SQUARE = shapely.box(0, 0, 1, 1)
POINTS = np.random.default_rng(1).random((9, 2))


def overlay(cells, regions):
    """What each cell (a row) holds of each region (a column)."""
    areas = shapely.area(regions.polygons)
    common = shapely.area(shapely.intersection(np.array(cells, object)[:, None], regions.polygons))
    return common * np.divide(regions.counts, areas, out=np.zeros(len(areas)), where=areas > 0)


def assert_shares_out(answer):
    held = overlay(answer.cells, answer.problem.density)
    assert_optimal(answer, held.sum(axis=1) / held.sum())
    assert answer.amounts == pytest.approx(held.sum(axis=1), rel=1e-9)
    unit, row, amount = answer.assign()
    plan = np.zeros_like(held)
    plan[row, unit] = amount
    assert (amount > 0).all() and (np.diff(unit) >= 0).all()
    assert (np.abs(plan - held) <= 2e-9 * answer.problem.density.counts).all()


def awkward(seed):
    """Overlaps, holes, slivers, long rings, several parts, and regions with no count."""
    random = np.random.default_rng(seed)
    centres = shapely.points(random.random((14, 2)))
    discs = shapely.buffer(centres, random.uniform(0.03, 0.25, 14), quad_segs=int(random.choice([2, 30])))
    rings = shapely.difference(discs[:3], shapely.buffer(centres[:3], 0.02))
    slivers = shapely.buffer(shapely.linestrings(random.random((2, 2, 2))), 1e-4, cap_style="flat")
    polygons = [*rings, *discs[3:12], discs[12] | discs[13], *slivers, shapely.Polygon()]
    counts = random.lognormal(0, 2, len(polygons)) * (random.random(len(polygons)) > 0.2)
    counts[0], counts[-1] = 1, 0
    return knothe.Regions(polygons, counts)


@pytest.mark.parametrize("seed", range(16))
def test_awkward_regions_are_shared_out_exactly(seed):
    random = np.random.default_rng(seed)
    points = random.random((int(random.choice([2, 12, 60])), 2)).round(int(random.choice([1, 9])))
    domain = [None, SQUARE, shapely.Point(0.5, 0.5).buffer(0.45)][seed % 3]
    masses = random.uniform(1, 10, len(points))
    problem = knothe.Problem(points, masses, domain, awkward(seed), angle=25 * (seed % 2))
    assert_shares_out(knothe.solve(problem, [0, 0.02, 1, 30, math.inf][seed % 5]))
    assert_shares_out(knothe.trace(problem).at(0.3))


@pytest.mark.parametrize("eps", [0, 0.05, 1, math.inf])
def test_regions_that_are_an_images_pixels_agree_with_it(eps):
    image = np.random.default_rng(2).random((6, 8)) + 0.1
    pixels = [shapely.box(j / 8, 1 - (i + 1) / 6, (j + 1) / 8, 1 - i / 6) for i, j in np.ndindex(6, 8)]
    a, b = (
        knothe.solve(knothe.Problem(POINTS, density=density), eps)
        for density in (image, knothe.Regions(pixels, image.ravel()))
    )
    assert b.problem.domain.equals(SQUARE)
    assert (b.cost, *b.correlation) == pytest.approx((a.cost, *a.correlation), abs=1e-9)
    assert b.prices == pytest.approx(a.prices, abs=1e-8)
    assert b.centroids == pytest.approx(a.centroids, abs=1e-8)


def test_a_border_falls_where_the_counts_balance():
    """Of 30 and 10 people side by side, half live left of x = 2/3."""
    regions = knothe.Regions([SQUARE, [(1, 0), (2, 0), (2, 1), (1, 1)]], [30, 10])
    answer = knothe.solve(knothe.Problem([(0.5, 0.5), (1.5, 0.5)], density=regions))
    assert answer.cells[0].bounds == pytest.approx((0, 0, 2 / 3, 1))
    assert np.array(answer.assign()) == pytest.approx(np.array([[0, 0, 1], [0, 1, 1], [20, 10, 10]]))


def test_counts_outside_the_domain_are_left_out():
    regions = knothe.Regions([shapely.box(0, 0, 4, 1), shapely.box(7, 7, 8, 8)], [100, 5])
    answer = knothe.solve(knothe.Problem(POINTS[:5], domain=SQUARE, density=regions))
    assert answer.amounts == pytest.approx([5] * 5)
    assert set(answer.assign()[0]) == {0}


def test_eulers_scheme_converges_on_regions():
    regions = knothe.Regions([SQUARE, shapely.Point(0.4, 0.5).buffer(0.3)], [3, 1])
    problem = knothe.Problem(POINTS[:4], density=regions)
    coarse, fine = (knothe.euler(problem, steps).at(1).max_relative_error for steps in (200, 800))
    assert 0 < fine < coarse / 2.5 < 0.1


def test_points_are_placed_on_regions():
    regions = awkward(3)
    answer = knothe.solve(problem := knothe.place(7, density=regions))
    assert problem.domain.equals(shapely.union_all(regions.polygons))
    assert_shares_out(answer)
    widths = np.sqrt(shapely.area(answer.cells))
    assert (np.hypot(*(answer.centroids - problem.points).T) < 0.011 * widths).all()


def test_a_polygon_that_crosses_itself_is_repaired():
    regions = knothe.Regions([[(0, 0), (1, 1), (1, 0), (0, 1)]], [8])
    assert regions.polygons[0].area == 0.5


@pytest.mark.parametrize(
    ("polygons", "counts", "words"),
    [
        ([SQUARE, SQUARE], [1, -1], "Row 2 .* negative count"),
        ([SQUARE], [math.nan], "Row 1 .* NaN"),
        ([SQUARE], [0], "add up to zero"),
        ([SQUARE], [1, 2], "1 regions"),
        ([SQUARE, shapely.Point(0, 0)], [1, 1], "Row 2 .* not a polygon"),
        ([SQUARE, [(0, 0), (1, 1), (2, 2)]], [1, 1], "Row 2 .* no area"),
        ([], [], "no regions"),
        (5, [1], "list of polygons"),
    ],
)
def test_bad_regions_are_refused(polygons, counts, words):
    with pytest.raises(knothe.InputError, match=words):
        knothe.Regions(polygons, counts)


def test_what_does_not_apply_is_refused():
    regions = knothe.Regions([SQUARE], [1])
    with pytest.raises(knothe.InputError, match="uniform source"):
        knothe.Problem(POINTS, density=regions, power=3)
    with pytest.raises(knothe.InputError, match="zero all over"):
        knothe.solve(knothe.Problem(POINTS, domain=shapely.box(2, 2, 3, 3), density=regions))
    with pytest.raises(knothe.InputError, match="regions or atoms"):
        knothe.solve(knothe.Problem(POINTS)).assign()
