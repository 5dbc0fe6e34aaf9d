"""Comparing two answers to one problem, and the conditioning of the paper's ODE."""

import math
from typing import TYPE_CHECKING, Any, cast
from weakref import WeakKeyDictionary

import numpy as np

from knothe.analysis import curved_overlay
from knothe.geometry.arrays import WALL, Floats, Ints, Rings
from knothe.geometry.clipping import boxes
from knothe.geometry.integrals import uniform_moments
from knothe.geometry.overlay import differences, intersections
from knothe.transport.continuation.newton import Hessian
from knothe.transport.continuation.state import State
from knothe.transport.families import family_of
from knothe.transport.flat.sites import sites_of
from knothe.transport.flat.slicing import RIGHT, UP, slices
from knothe.transport.flat.source import Source, source_of
from knothe.transport.kinds import AnyTessellation
from knothe.transport.plane.solution import solution_of
from knothe.transport.powers.answers import PowerTessellation
from knothe.transport.problem import Problem
from knothe.transport.tessellation import Polygons, Tessellation

if TYPE_CHECKING:
    from knothe.transport.space.tessellation import Tessellation3D

EXACT_DISTANCE_UP_TO = 400
"""Strips cross cells N^1.5 times and each other N² times, so larger problems are sampled."""
CURVED_DISTANCE_UP_TO = 60  # The same for curved cells, which are slower to lay over each other.
SAMPLES_A_SIDE = 160
SLIVER = 1e-8  # Two exact answers differ by less than this part of a mean cell.

# A curve of distances compares many answers with the same two.
_sampled: WeakKeyDictionary[Problem, tuple[Floats, Floats]] = WeakKeyDictionary()
_located: WeakKeyDictionary[Tessellation, Ints] = WeakKeyDictionary()


def map_distance(a: AnyTessellation, b: AnyTessellation) -> float:
    """The L² distance, under the source, between the maps of two answers to the same `Problem` object."""
    if not isinstance(a, Tessellation) or not isinstance(b, Tessellation):
        from knothe.analysis.space_distance import sampled_distance

        return sampled_distance(cast("Tessellation3D", a), cast("Tessellation3D", b))
    source, points = source_of(a.problem, a.eps > 1), a.problem.points
    curved = isinstance(a, PowerTessellation)
    if len(points) > (CURVED_DISTANCE_UP_TO if curved else EXACT_DISTANCE_UP_TO):
        if a.problem not in _sampled:
            _sampled[a.problem] = _samples(source)
        positions, weights = _sampled[a.problem]
        _located.update({one: one.locate(positions) for one in (a, b) if one not in _located})
        i, j = _located[a], _located[b]
    elif curved:
        i, j, weights = curved_overlay.overlaps(a, b)
    else:
        first, second = _rings(a, source), _rings(b, source)
        filled = np.flatnonzero(np.diff(first.starts))
        parts = intersections(source.region, np.zeros_like(filled), first, filled)
        these, those = boxes(parts)[:, None], boxes(second)
        part, j = np.nonzero(((these[..., :2] < those[:, 2:]) & (those[:, :2] < these[..., 2:])).all(axis=2))
        i, weights = filled[part], source.integrate(intersections(parts, part, second, j))[0][:, 0]
    return math.sqrt(max((weights * np.square(points[i] - points[j]).sum(axis=1)).sum(), 0.0))


def mismatch(a: Tessellation, b: Tessellation) -> Polygons:
    """Pieces of the enclosure that the two maps send to different rows; convex ones if the power is 2."""
    if isinstance(a, PowerTessellation):
        return curved_overlay.differences(a, b, SLIVER)
    source = solution_of(a).sites.source
    pieces = differences(_rings(a, source), _rings(b, source))
    solid = uniform_moments(pieces)[:, 0] > SLIVER * source.enclosure_area / len(a.problem)
    counts = np.diff(pieces.starts)
    vertices = source.units.outward(pieces.xy[np.repeat(solid, counts)])
    return Polygons(vertices, np.concatenate([[0], np.cumsum(counts[solid])]))


def least_eigenvalue(answer: AnyTessellation) -> float:
    """Of the paper's matrix M: minus the dual's Hessian in the prices, less its first row and column.

    Past ε = 1 it is the matrix of the cost divided by its weight along x. It is NaN for one cell, where M is
    empty.
    """
    from scipy.sparse.linalg import LinearOperator, eigsh

    sites, state, unit = _state_of(answer)
    if len(sites) == 1:
        return math.nan
    if state.ratios.min() <= 0:
        return 0.0
    first, hessian = sites.site_of_row[sites.rows.min()], Hessian()

    def inverse(b: Floats) -> Floats:
        full = np.insert(b.ravel(), first, -b.sum())
        x = hessian.solve(state, full, np.full(len(sites), 1e-10 * np.abs(b).max()))
        return np.delete((x - x[first]).sum(axis=1), first)

    # The largest eigenvalue of the inverse has a positive eigenvector, so Lanczos starts from ones.
    ones = np.ones(len(sites) - 1)
    if len(ones) == 1:
        largest = inverse(ones)[0]
    else:
        operator = LinearOperator((len(ones), len(ones)), inverse, dtype=float)
        largest = eigsh(operator, 1, v0=ones, ncv=min(len(ones), 6), tol=1e-6, return_eigenvectors=False)[0]
    return float(1 / (largest * unit))


def _state_of(answer: AnyTessellation) -> tuple[Any, State, float]:
    """The sorted sites, the solver's state, and the user's price for one unit of its potentials."""
    # A price is −2φ in unit coordinates, whose lengths are `scale` of the user's; or −φ, with curved cells.
    if isinstance(answer, PowerTessellation):
        sorted_sites = sites_of(answer.problem, answer.eps > 1)
        return sorted_sites, answer.solution.state, sorted_sites.source.units.scale**answer.problem.power
    solution: Any = answer.solution
    sites = solution.sites
    if isinstance(answer, Tessellation):
        (_, lift, eps), scale = solution.diagram, sites.source.units.scale
    else:
        lift, eps, scale = solution.lift, solution.eps, sites.source.scale
    state = family_of(answer.problem, sites.turned).evaluate_anyway(eps, lift, solution.neighbours)
    return sites, state, 2 * scale**2


def _rings(answer: Tessellation, source: Source) -> Rings:
    vertices, starts = answer.polygons
    return Rings(starts.copy(), source.units.inward(vertices), np.full(len(vertices), WALL, np.int32))


def _samples(source: Source) -> tuple[Floats, Floats]:
    """One position in each box of a grid, with the box's mass. Jitter keeps them out of step with strips."""
    side = SAMPLES_A_SIDE
    xs, ys = (np.linspace(source.box[axis], source.box[axis + 2], side + 1) for axis in (0, 1))
    bands = slices(source.region, np.zeros(side, np.int64), ys[:-1], ys[1:], UP)
    row, column = np.divmod(np.arange(side * side), side)
    weights = source.integrate(slices(bands, row, xs[column], xs[column + 1], RIGHT))[0][:, 0]
    jitter = np.random.default_rng(0).random((side * side, 2)) * (xs[1] - xs[0], ys[1] - ys[0])
    return source.units.outward(np.column_stack([xs[column], ys[row]]) + jitter), weights
