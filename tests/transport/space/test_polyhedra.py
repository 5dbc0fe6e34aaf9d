"""The flat form of the cells, and cutting it by a plane."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull

import knothe
from knothe.geometry.arrays import WALL
from knothe.transport.space.polyhedra import CUT, cut_by_plane
from knothe.transport.space.problem import Problem3D
from transport.space.checks import assert_closed, awkward, lattice


@pytest.mark.parametrize("eps", [0.5, 3])
def test_each_face_knows_what_is_across_it(eps):
    answer = knothe.solve(awkward("uniform", 5), eps)
    cells = answer.polyhedra
    middles = np.add.reduceat(cells.vertices[cells.corners], cells.face_starts[:-1])
    normals = cells.area_vectors / np.linalg.norm(cells.area_vectors, axis=1)[:, None]
    beyond = middles / np.diff(cells.face_starts)[:, None] + 1e-9 * normals
    inside = ((beyond > 0) & (beyond < 1)).all(axis=1)
    assert (cells.across == np.where(inside, answer.locate(beyond), WALL)).all()


@pytest.mark.parametrize(
    ("normal", "offset", "kept", "section"),
    [
        ((1, 1, 1), 1.5, 0.5, 0.75),
        ((1, 1, 1), 1, 1 / 6, 0.5),
        ((0, -2, 0), -0.6, 0.7, 0.5),
        ((1, -1, 0), 0, 0.5, 1),
        ((0, 0, 1), 1, 1, 0),
        ((0, 0, 1), 0, 0, 0),
        ((0, 0, 1), -np.inf, 0, 0),
    ],
)
@pytest.mark.parametrize(
    "problem", [awkward("coincident", 5), Problem3D(lattice(4, 4, 4))], ids=["any", "lattice"]
)
def test_a_cut_leaves_closed_convex_cells(problem, normal, offset, kept, section):
    answer = knothe.solve(problem)
    near = cut_by_plane(answer.polyhedra, normal, offset)
    far = cut_by_plane(answer.polyhedra, np.negative(normal), -offset)
    volumes = assert_closed(near)
    assert volumes.sum() == pytest.approx(kept, abs=1e-13)
    np.testing.assert_allclose(volumes + assert_closed(far), answer.masses, rtol=0, atol=1e-13)
    np.testing.assert_allclose(
        near.area_vectors[near.across == CUT].sum(axis=0), np.multiply(section, normal), atol=1e-13
    )
    assert (near.vertices @ normal <= offset + 1e-12).all()
    hulls = [ConvexHull(cell.vertices).volume if cell.faces else 0 for cell in near.separate()]
    np.testing.assert_allclose(volumes, hulls, rtol=0, atol=1e-13)


def test_a_plane_needs_a_normal():
    with pytest.raises(knothe.InputError, match="normal"):
        cut_by_plane(Problem3D([(0, 0, 0)]).surface, (0, 0, 0), 1)
