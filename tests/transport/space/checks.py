"""Checks of an answer in space that share nothing with the solver, and seeded awkward problems."""

import math

import numpy as np
from scipy.spatial import ConvexHull

from knothe.transport.space.problem import Problem3D, box_corners

CUBE = box_corners((0, 0, 0), (1, 1, 1))
TETRAHEDRON = np.vstack([np.zeros(3), np.eye(3)])
OCTAHEDRON = 0.5 + 0.5 * np.vstack([np.eye(3), -np.eye(3)])


def weights(eps):
    return np.array([1.0, 0.0, 0.0] if eps == math.inf else [eps * eps, eps, 1.0])


def lattice(*sides):
    return (np.indices(sides).reshape(3, -1).T + 0.5) / sides


def volume(vertices):
    if not len(vertices):
        return 0.0
    extent = np.ptp(vertices, axis=0)
    return ConvexHull((vertices - vertices[0]) / extent, qhull_options="Qt Q12").volume * extent.prod()


def assert_closed(polyhedra):
    """Every edge is run once in each direction. Returns the volumes that the faces enclose."""
    edges = np.column_stack([polyhedra.corners, polyhedra.corners[polyhedra.following]]).tolist()
    assert sorted(edges) == sorted(edge[::-1] for edge in edges)
    assert (polyhedra.vertex_cell[polyhedra.corners] == polyhedra.cell[polyhedra.corner_face]).all()
    spokes = polyhedra.vertices[polyhedra.corners[polyhedra.face_starts[:-1]]]
    spokes = spokes - polyhedra.vertices[polyhedra.vertex_starts[polyhedra.cell]]
    cones = (spokes * polyhedra.area_vectors).sum(axis=1) / 3
    return np.bincount(polyhedra.cell, cones, len(polyhedra.vertex_starts) - 1)


def assert_optimal(answer):
    """Each cell has its share by Qhull, lies in the domain, and is the cheapest at each of its vertices."""
    problem, polyhedra = answer.problem, answer.polyhedra
    domain = ConvexHull(problem.domain - problem.domain[0])
    assert answer.exact
    for volumes in ([volume(cell.vertices) for cell in answer.cells], assert_closed(polyhedra)):
        np.testing.assert_allclose(np.divide(volumes, domain.volume), problem.masses, rtol=1e-9, atol=1e-13)
    outside = (polyhedra.vertices - problem.domain[0]) @ domain.equations[:, :3].T + domain.equations[:, 3]
    assert outside.max() <= 1e-12 * np.ptp(problem.domain, axis=0).max()
    costs = np.square(polyhedra.vertices[:, None] - problem.points) @ weights(answer.eps)
    offers = costs - answer.prices
    own = offers[np.arange(len(offers)), polyhedra.vertex_cell]
    assert (own - offers.min(axis=1)).max() <= 1e-11 * costs.max()
    rows = np.flatnonzero(problem.masses > 1e-10)
    assert (answer.locate(answer.centroids[rows]) == rows).all()


POINTS = {
    "uniform": lambda rng, n: rng.random((n, 3)),
    "one point": lambda rng, n: rng.random((1, 3)),
    "one place": lambda rng, n: np.tile(rng.random(3), (5, 1)),
    "coincident": lambda rng, n: rng.random((n // 2, 3))[rng.integers(n // 2, size=n)],
    "outside": lambda rng, n: 5 * rng.normal(size=(n, 3)) + 3,
    "clustered": lambda rng, n: rng.random((3, 3))[rng.integers(3, size=n)] + 0.01 * rng.normal(size=(n, 3)),
    "level plane": lambda rng, n: rng.random((n, 3)) * (1, 1, 0) + (0, 0, 0.3),
    "upright plane": lambda rng, n: rng.random((n, 3)) * (1, 0, 1) + (0, 0.3, 0),
    "tilted plane": lambda rng, n: rng.random((n, 2)) @ rng.normal(size=(2, 3)),
    "line along x": lambda rng, n: rng.random((n, 3)) * (1, 0, 0) + (0, 0.2, 0.7),
    "tilted line": lambda rng, n: rng.random((n, 1)) * rng.normal(size=3),
    "lattice": lambda rng, n: lattice(*rng.integers(2, round(n ** (1 / 3)) + 2, size=3)),
    "rounded": lambda rng, n: (rng.random((n, 3)) * 0.6).round(1),
    "nearly tied": lambda rng, n: (
        rng.integers(4, size=(n, 3)) / 4 + 1e-9 * rng.random((n, 3)) * (rng.random((n, 3)) < 0.3)
    ),
    "sphere": lambda rng, n: (v := rng.normal(size=(n, 3))) / np.linalg.norm(v, axis=1)[:, None],
}
MASSES = (
    lambda rng, n: None,
    lambda rng, n: 10 ** rng.uniform(0, 3, n),
    lambda rng, n: np.append(rng.integers(3, size=n - 1), 1),
)
DOMAINS = (
    lambda rng: CUBE,
    lambda rng: TETRAHEDRON,
    lambda rng: None,
    lambda rng: OCTAHEDRON,
    lambda rng: rng.normal(size=(30, 3)) * (3, 1, 0.2),
)


def awkward(kind, seed, count=30):
    rng = np.random.default_rng(seed)
    points = POINTS[kind](rng, count)
    return Problem3D(points, MASSES[seed % len(MASSES)](rng, len(points)), DOMAINS[seed % len(DOMAINS)](rng))
