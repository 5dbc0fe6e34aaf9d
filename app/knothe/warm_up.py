"""Compiling, or loading, every kernel ahead of need."""

import numpy as np
import shapely

from knothe.analysis.diagnostics import map_distance
from knothe.geometry.elimination import factorise, in_bands
from knothe.geometry.raster import fill_rings
from knothe.geometry.strokes import fill_discs, stroke_segments
from knothe.transport.atoms_source import Atoms
from knothe.transport.density import Gaussian
from knothe.transport.families import path_of
from knothe.transport.methods.newton import exact
from knothe.transport.patterns import lattice
from knothe.transport.problem import Problem
from knothe.transport.regions import Regions

POINTS = [(0.2, 0.3), (0.7, 0.3), (0.4, 0.8), (0.4, 0.8), (0.9, 0.1)]
GRID = lattice(36)
NOTCHED = [(0, 0), (1, 0), (1, 1), (0.5, 0.9), (0, 1)]
REGIONS = Regions([shapely.Point(0.5, 0.5).buffer(0.5), shapely.box(0, 0, 1, 1)], [1, 2])


def warm_up() -> None:
    """Solve tiny problems with every kind of source, and use their answers in every way."""
    square = np.array([(0.0, 0.0), (1, 0), (1, 1), (0, 1)])
    fill_rings(np.array([0, 4]), square, np.zeros(1, np.uint32), np.zeros((1, 1), np.uint32))
    stroke_segments(square.reshape(2, 4), 1.0, 1.0, 1.0, 0, np.zeros((1, 1), np.uint32))
    fill_discs(np.ones((1, 3)), np.zeros(1, np.uint32), 0, 1.0, np.zeros((1, 1), np.uint32))
    for density in (None, np.array([[1.0, 2.0], [3.0, 4.0]]), Gaussian((0.5, 0.5), np.eye(2)), REGIONS):
        for domain in (None, NOTCHED):
            problem = Problem(POINTS, domain=domain, density=density)
            first, second = exact(problem, 1.0), path_of(problem).at(2.0)
            exact(problem, 0.9, near=first).locate(POINTS)
            map_distance(first, second)
            first.mismatch(second)
            # The heavy point starts with next to none of its share, so its cell is mended.
            uneven = Problem(GRID, [1000] + [1] * 35, problem.domain, problem.source_density)
            exact(uneven, 1.0, near=exact(Problem(GRID, None, problem.domain, problem.source_density), 1.0))
    first.assign()
    in_bands(factorise(2, np.array([[0, 1]], np.int32), np.ones(1)))  # Only a large problem would.
    assert len(first.neighbours)


def warm_up_atoms() -> None:
    """Atoms have kernels of their own, which no other source loads."""
    problem = Problem(POINTS, density=Atoms(np.vstack([GRID, GRID[:7]])))
    first, second = exact(problem, 1.0), exact(problem, 0.0)
    first.locate(POINTS)
    map_distance(first, second)


def warm_up_everything() -> None:
    """The plane, other powers, space and atoms, as the bundle needs them."""
    from knothe.transport.powers import warm_up_powers
    from knothe.transport.space.warm_up import warm_up_space

    warm_up()
    warm_up_powers()
    warm_up_space()
    warm_up_atoms()
