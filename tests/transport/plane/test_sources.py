"""Densities against quadrature that shares nothing with Green's theorem."""

import math

import numpy as np
import pytest
import shapely

import knothe
from transport.checks import assert_optimal

L_SHAPE = [(0, 0), (2, 0), (2, 0.5), (1, 0.5), (1, 1), (0, 1)]
POINTS = np.random.default_rng(3).random((7, 2)) * (2, 1)


def quadrature(shape, order):
    """Gauss–Legendre nodes and weights over a shape's triangles."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    u, v = (grid.ravel()[:, None] for grid in np.meshgrid((nodes + 1) / 2, (nodes + 1) / 2))
    positions, shares = [np.empty((0, 2))], [np.empty(0)]
    for triangle in shapely.get_parts(shapely.constrained_delaunay_triangles(shape)):
        a, b, c = shapely.get_coordinates(triangle)[:3]
        positions.append(a + u * (b - a) + u * v * (c - b))
        shares.append(np.outer(weights, weights).ravel() * u[:, 0] * triangle.area / 2)
    return np.vstack(positions), np.concatenate(shares)


def assert_integrals(answer, rules):
    """`rules` holds, for each cell, positions and their unnormalised masses."""
    total = sum(weights.sum() for _, weights in rules)
    masses = np.array([weights.sum() for _, weights in rules]) / total
    assert answer.masses == pytest.approx(masses, rel=1e-10)
    assert answer.centroids == pytest.approx(np.array([w @ xy / w.sum() for xy, w in rules]), abs=1e-9)
    pairs = list(zip(rules, answer.problem.points, strict=True))
    squares = sum(w @ (xy - point) ** 2 for (xy, w), point in pairs) / total
    assert answer.cost == pytest.approx(
        squares @ ((1, 0) if answer.eps == math.inf else (answer.eps, 1)), rel=1e-9
    )
    assert answer.correlation == pytest.approx(
        sum(w @ xy * point for (xy, w), point in pairs) / total, rel=1e-9
    )
    assert_optimal(answer, masses)


@pytest.mark.parametrize("eps", [0, 0.01, 1, 20, math.inf])
@pytest.mark.parametrize(
    ("mean", "cov"),
    [
        ((0.8, 0.4), [[0.2, 0.08], [0.08, 0.1]]),
        ((0.5, 0.3), [[0.004, -0.002], [-0.002, 0.004]]),
        ((4, 0.3), [[0.08, 0], [0, 0.2]]),
        ((1.5, 0.95), [[0.004, 0], [0, 0.004]]),
        ((3, -2), [[400, 0], [0, 900]]),
    ],
    ids=["tilted", "narrow", "tail", "in the notch", "wide"],
)
def test_gaussian(mean, cov, eps):
    answer = knothe.solve(knothe.Problem(POINTS, domain=L_SHAPE, density=knothe.Gaussian(mean, cov)), eps)
    rules = []
    for cell in answer.cells:
        xy, weights = quadrature(cell, 120)
        rules.append(
            (xy, weights * np.exp(-((xy - mean) @ np.linalg.inv(cov) * (xy - mean)).sum(axis=1) / 2))
        )
    assert_integrals(answer, rules)


@pytest.mark.parametrize("eps", [0, 0.01, 1, 20, math.inf])
@pytest.mark.parametrize("shape", [(1, 1), (5, 23), (17, 2)])
def test_image(shape, eps):
    image = np.random.default_rng(1).random(shape)
    answer = knothe.solve(knothe.Problem(POINTS, domain=L_SHAPE, density=1e300 * image), eps)
    rules = []
    for cell in answer.cells:
        pieces = []
        for (row, column), value in np.ndenumerate(image):
            x, y = 2 * column / shape[1], 1 - row / shape[0]
            piece = cell.intersection(shapely.box(x, y - 1 / shape[0], x + 2 / shape[1], y))
            if piece.area > 1e-15:
                xy, weights = quadrature(piece, 3)
                pieces.append((xy, value * weights))
        rules.append((np.vstack([xy for xy, _ in pieces]), np.concatenate([w for _, w in pieces])))
    assert_integrals(answer, rules)


@pytest.mark.parametrize("eps", [0, 0.05, 1, math.inf])
def test_a_jagged_outline_of_ten_thousand_vertices_with_a_hole(eps):
    rng = np.random.default_rng(2)
    angles = np.linspace(0, 2 * np.pi, 10_000, endpoint=False)
    shell = (1 + 0.01 * rng.random(10_000))[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    domain = shapely.Polygon(shell, [0.3 * shell[::100]])
    assert_optimal(knothe.solve(knothe.Problem(rng.normal(size=(30, 2)), domain=domain), eps))


def test_many_islands():
    rng = np.random.default_rng(4)
    corners = np.mgrid[:6, :6].reshape(2, -1).T + 0.4 * rng.random((36, 2))
    domain = shapely.MultiPolygon([shapely.box(x, y, x + 0.5, y + 0.3) for x, y in corners])
    problem = knothe.Problem(6 * rng.random((50, 2)), 10 ** (2 * rng.random(50)), domain)
    path = knothe.trace(problem)
    for eps in (0, 1e-3, 0.2, 1, 40):
        assert_optimal(knothe.solve(problem, eps))
        assert_optimal(path.at(eps))
