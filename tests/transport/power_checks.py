"""Awkward problems with other powers, and checks of their answers that use nothing of the solver."""

import math

import numpy as np
import shapely

import knothe
from knothe.transport.problem import along_axes

EVERY_EPS = [0, 1e-20, 1e-9, 1e-4, 0.03, 0.5, 1, 1, 1, 7, 1e3, 1e12, math.inf]
DISC = shapely.Point(0.5, 0.5).buffer(0.5, quad_segs=24)
NODES, WEIGHTS = np.polynomial.legendre.leggauss(8)


def awkward_problem(seed, most=40):
    """A problem and an ε."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, most + 1))
    points = rng.random((count, 2))
    side = math.isqrt(count) + 1
    points = [
        points,
        points,
        points.round(1),
        (np.column_stack(np.divmod(np.arange(count), side)) + 0.5) / side,
        np.column_stack([points[:, 0], points[:, 0]]),
        np.column_stack([points[:, 0], np.full(count, 0.3)]),
        0.5 + 0.03 * rng.normal(size=(count, 2)),
        4 * points - 1.5,
        points.round(1) + 1e-9 * rng.normal(size=(count, 2)),
        points[rng.integers(count // 2 + 1, size=count) % count],
    ][rng.integers(10)]
    masses = [None, rng.random(count), 10 ** rng.uniform(-3, 0, count), rng.integers(3, size=count) * 1.0]
    masses[3][0] = 1
    domain = [
        shapely.box(0, 0, 1, 1),
        shapely.box(0, 0, 1, 1),
        DISC,
        shapely.Polygon([(0, 0), (1, 0), (0, 1)]),
        shapely.MultiPoint(rng.random((12, 2))).convex_hull,
        shapely.box(0, 0.4, 1, 0.5),
    ][rng.integers(6)]
    scale, shift = [(1, 0), (1, 0), (37, -100), (0.01, 0)][rng.integers(4)]
    problem = knothe.Problem(
        points * scale + shift,
        masses[rng.integers(4)],
        shapely.transform(domain, lambda xy: xy * scale + shift),
        angle=rng.choice([0, 0, 45, 90, rng.uniform(-180, 180)]),
        power=rng.choice([1.25, 1.5, 3, 4, 6, rng.uniform(1.25, 6)]),
    )
    return problem, rng.choice(EVERY_EPS)


def priced_costs(answer, uv):
    """Cost less price, with the rows along a new last axis."""
    problem, weights = answer.problem, (1, 0) if answer.eps == math.inf else (answer.eps, 1)
    offsets = uv[..., None, :] - along_axes(problem.points, problem.angle)
    return np.abs(offsets) ** problem.power @ weights - answer.prices


def assert_optimal_cells(answer):
    """The cells tile the domain with the right areas, and the prices favour each on all of its outline."""
    problem, cells = answer.problem, np.array(answer.cells, object)
    assert answer.exact and shapely.is_valid(cells).all()
    np.testing.assert_allclose(answer.masses, problem.masses, rtol=1e-9, atol=1e-14)
    np.testing.assert_allclose(
        shapely.area(cells) / problem.domain.area, problem.masses, rtol=1e-6, atol=1e-14
    )
    assert shapely.union_all(cells).symmetric_difference(problem.domain).area < 1e-7 * problem.domain.area

    # The drawn vertices lie on the true curves.
    vertices, starts = answer.polygons
    rows, uv = np.repeat(answer.polygon_rows, np.diff(starts)), along_axes(vertices, problem.angle)
    costs = priced_costs(answer, uv)
    regret = costs[np.arange(len(rows)), rows] - costs.min(axis=1)
    if len(np.unique(problem.points, axis=0)) == len(problem):  # A cut through a shared cell meets chords.
        assert regret.max() <= 1e-10 * np.abs(costs).max()
    solid = np.flatnonzero(problem.masses)
    inside = shapely.get_coordinates(shapely.point_on_surface(cells[solid]))
    assert (answer.locate(inside) == solid).mean() >= 0.9


def unshared_length(answer):
    """The length of the cells' edges that neither lie on the outline nor belong to exactly two cells."""
    rings = shapely.get_rings(shapely.get_parts(answer.cells))
    vertices, ring = shapely.get_coordinates(rings, return_index=True)
    ends = np.sort(np.column_stack([vertices[:-1].view(complex), vertices[1:].view(complex)]), axis=1)
    edges, counts = np.unique(ends[np.diff(ring) == 0].view(float), axis=0, return_counts=True)
    alone = edges[counts != 2].reshape(-1, 2, 2)
    size = math.sqrt(answer.problem.domain.area)
    inner = shapely.distance(shapely.points(alone.mean(axis=1)), answer.problem.domain.boundary) > 1e-9 * size
    return np.hypot(*(alone[inner, 1] - alone[inner, 0]).T).sum() / size


def masses_by_quadrature(answer, accuracy=1e-11):
    """From the prices alone: bisection up each vertical line, and adaptive Gauss quadrature across them."""
    problem = answer.problem
    outline = along_axes(shapely.get_coordinates(problem.domain), problem.angle)
    order = np.argsort(along_axes(problem.points, problem.angle)[:, 1], kind="stable")
    (x0, y0), (x1, y1) = outline[:-1].T, outline[1:].T

    def lengths(x):
        t = (x[:, None] - x0) / np.where(x0 == x1, np.nan, x1 - x0)
        hits = np.where((t >= -1e-12) & (t <= 1 + 1e-12), y0 + t * (y1 - y0), np.nan)
        floor, ceiling = np.nanmin(hits, axis=1)[:, None], np.nanmax(hits, axis=1)[:, None]
        low, high, across = np.broadcast_arrays(floor, ceiling, x[:, None], order[1:])[:3]
        for _ in range(44):
            middle = (low + high) / 2
            winners = priced_costs(answer, np.stack([across, middle], axis=-1))[..., order].argmin(axis=-1)
            under = winners <= np.arange(len(order) - 1)
            low, high = np.where(under, middle, low), np.where(under, high, middle)
        return np.diff(np.hstack([floor, (low + high) / 2, ceiling]), axis=1)

    def gauss(left, right):
        x = left[:, None] + (right - left)[:, None] * (NODES + 1) / 2
        return WEIGHTS @ lengths(x.ravel()).reshape(*x.shape, -1) * (right - left)[:, None] / 2

    # Kinks that lie near the end of a stretch can hide from its nodes, so the cells' corners begin stretches.
    units, turned = answer.state.sites.plane.source.units, answer.state.arcs.spans
    corners = along_axes(units.outward(turned.reshape(-1, 2)), problem.angle)[:, 0]
    breaks = np.unique(np.concatenate([outline[:, 0], corners]).clip(x0.min(), x0.max()))
    left, right = breaks[:-1], breaks[1:]
    whole, total = gauss(left, right), np.zeros(len(order))
    while len(left):
        middle = (left + right) / 2
        first, second = gauss(left, middle), gauss(middle, right)
        rough = np.abs(first + second - whole).max(axis=1) > accuracy / 10 * problem.domain.area
        total[order] += (first + second)[~rough].sum(axis=0)
        left, right = np.append(left[rough], middle[rough]), np.append(middle[rough], right[rough])
        whole = np.vstack([first[rough], second[rough]])
    return total / problem.domain.area
