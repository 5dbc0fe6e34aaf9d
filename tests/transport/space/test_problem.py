"""Posing a problem in space: its checks, its hull, and what it leaves unloaded."""

import os
import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

import knothe
from knothe.transport.space.problem import Problem3D
from transport.space.checks import CUBE, OCTAHEDRON, POINTS, assert_closed, assert_optimal, lattice

ONE = [(0.5, 0.5, 0.5)]
TURN = Rotation.from_rotvec((0.3, 0.5, 0.7)).as_matrix()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([],), "no points"),
        (([(0, 1)],), r"x, y and z, with shape \(N, 3\)"),
        (([(0, 0, 0), (0, 0, np.nan)],), "Row 2 .* NaN"),
        (([(0, 0, np.inf)],), "infinite"),
        (([("a", 0, 0)],), "real numbers"),
        ((ONE, [1, 2]), "masses have shape"),
        ((ONE, [-1]), "negative mass"),
        ((ONE, [0]), "Every mass is zero"),
        ((ONE, None, []), "at least four vertices"),
        ((ONE, None, CUBE[:3]), "at least four vertices"),
        ((ONE, None, CUBE[:, :2]), "three coordinates"),
        ((ONE, None, CUBE + np.nan), "not a finite number"),
        ((ONE, None, CUBE[:4]), "flat"),
        ((ONE, None, CUBE[:4] @ TURN), "flat"),
        ((ONE, None, CUBE[:4] @ TURN + 5e6), "flat"),
        ((ONE, None, np.outer(range(5), (1, 2, 3))), "flat"),
        (([(1e13, 0, 0)], None, CUBE), "times the domain's size"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(knothe.InputError, match=message):
        Problem3D(*arguments)


@pytest.mark.parametrize("positions", [(0, 0), [(0, 0, np.nan)], "here"])
def test_bad_positions_are_refused(positions):
    with pytest.raises(knothe.InputError, match="Positions must"):
        knothe.solve(Problem3D(ONE)).locate(positions)


@pytest.mark.parametrize(
    ("points", "low", "high"),
    [
        (ONE, (0, 0, 0), (1, 1, 1)),
        ([(0, 0, 0), (20, 40, 60)], (-1, -2, -3), (21, 42, 63)),
        ([(0, 0, 7), (20, 10, 7)], (-1, -0.5, -4), (21, 10.5, 18)),
    ],
)
def test_the_default_domain(points, low, high):
    np.testing.assert_allclose(Problem3D(points).domain, low + CUBE * np.subtract(high, low))


@pytest.mark.parametrize(
    ("vertices", "corners", "faces"),
    [
        (np.vstack([OCTAHEDRON, OCTAHEDRON, ONE]), 6, 8),
        (lattice(4, 4, 4), 8, 6),
        (lattice(4, 4, 4) @ TURN, 8, 6),
        (CUBE * (1, 1, 1e-3) @ TURN, 8, 6),
        (POINTS["sphere"](np.random.default_rng(0), 200), 200, 396),
        ([(np.cos(a), np.sin(a), z) for a in np.arange(40) * np.pi / 20 for z in (0, 1)], 80, 42),
    ],
)
def test_the_hull_is_qhulls(vertices, corners, faces):
    problem = Problem3D(np.random.default_rng(0).random((10, 3)), domain=vertices)
    assert (len(problem.domain), len(problem.surface.cell)) == (corners, faces)
    assert assert_closed(problem.surface) == pytest.approx([ConvexHull(vertices).volume], rel=1e-12)
    assert_optimal(knothe.solve(problem))


def test_ties_and_span():
    problem = Problem3D([(0.1, 0.2, 0.3), (0.1, 0.5, 0.6), (0.7, 0.8, 0.6)])
    assert [problem.tied_rows(axis).tolist() for axis in range(3)] == [[0, 1], [], [1, 2]]
    assert problem.tied_rows().tolist() == [1, 2]
    problem = Problem3D(np.random.default_rng(0).random((50, 3)))
    for eps, end in zip(problem.span, (0, np.inf), strict=True):
        moved = np.abs(knothe.solve(problem, eps).centroids - knothe.solve(problem, end).centroids)
        assert 1e-3 < np.median(moved.max(axis=1)) < 0.1


def run(script):
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run([sys.executable, "-c", f"import sys, knothe\n{script}"], check=True, env=environment)


def test_posing_a_problem_loads_no_compiler():
    run(
        "p = knothe.Problem3D([(0, 0, 0), (1, 2, 3)]); p.span, p.surface.area_vectors, p.tied_rows()\n"
        "import knothe.transport.tessellation\n"
        "assert not {'numba', 'scipy'} & set(sys.modules)"
    )


def test_the_plane_loads_nothing_of_space():
    run(
        "knothe.trace(knothe.Problem([(0, 0), (1, 2)])).at(1)\n"
        "assert not [name for name in sys.modules if name.startswith('knothe') and 'space' in name]"
    )


def test_warming_up_leaves_nothing_to_compile():
    run("""
import numpy as np
from knothe.geometry.cache import KernelCache
from knothe.transport.methods.newton import exact
from knothe.transport.space.warm_up import warm_up_space
from transport.space.checks import POINTS, awkward
warm_up_space()
KernelCache.load_overload = lambda self, *_: sys.exit(f"{self._name} was not warmed up")
for seed, kind in enumerate(POINTS):
    problem = awkward(kind, seed, 12)
    near = knothe.trace(problem).at(3)
    rough = knothe.euler(problem, 2).at(0.4)
    for answer in (exact(problem, 2.5, near=near), knothe.solve(problem, 0), rough):
        answer.cells, answer.locate(problem.points), answer.locate(np.asfortranarray(problem.points))
""")
