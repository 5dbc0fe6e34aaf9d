"""Points for a source that has none: a stratified sample of it, relaxed."""

import math
import operator
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations
from typing import SupportsIndex, cast

import numpy as np
import shapely
from numpy.typing import ArrayLike

from knothe.analysis.relaxation import Round, check_relaxable, finished, rounds, with_points
from knothe.geometry.arrays import Floats, Positions
from knothe.geometry.hilbert import hilbert_order
from knothe.transport.density import UNIFORM, Density, as_density
from knothe.transport.errors import InputError
from knothe.transport.numbers import as_numbers
from knothe.transport.problem import AnyProblem, Domain, Problem, along_axes, as_domain
from knothe.transport.progress import Watch, unwatched
from knothe.transport.space.hull import Hull, hull_of
from knothe.transport.space.problem import Problem3D
from knothe.transport.space.samples import samples

MOST_PARTS = 1_000_000
SAMPLES_A_PART = 9  # The source is weighed at so many places for each part,
SAMPLE_SIDES = (48, 2048)  # on a grid with between so many places a side.
TRIED_PARTS = 200  # A few parts are placed from several starts, with about this many parts in all,
MOST_STARTS = 8  # and the cheapest result is kept.


def place(
    parts: int | ArrayLike,
    domain: Domain | ArrayLike | None = None,
    density: ArrayLike | Density | None = None,
    *,
    seed: int = 0,
) -> Problem | Problem3D:
    """A problem whose cells at ε = 1 are compact: `parts` equal ones, or one for each of a list of masses.

    The domain is by default the unit square; rows of x, y and z are the vertices of a polyhedron.
    The same seed gives the same points.
    """
    masses = masses_of(parts)
    density = as_density(density)
    unplaced: Problem | Problem3D
    if (vertices := _vertices_in_space(domain)) is not None:
        if density != UNIFORM:
            raise InputError("In three dimensions the source is uniform, so there can be no density.")
        unplaced = Problem3D(np.tile(hull_of(vertices).low, (len(masses), 1)), masses, vertices)
    else:
        shape = as_domain((density.own_domain or shapely.box(0, 0, 1, 1)) if domain is None else domain)
        unplaced = Problem(np.tile(shape.bounds[:2], (len(masses), 1)), masses, shape, density)
    return cast(Problem | Problem3D, deque(placing(unplaced, seed), maxlen=1)[0].problem)


def _vertices_in_space(domain: Domain | ArrayLike | None) -> Floats | None:
    with suppress(InputError):  # The plane's reader of domains says what is wrong.
        if (vertices := as_numbers(domain, "The domain")).shape[1:] == (3,):
            return vertices
    return None


def masses_of(parts: int | ArrayLike, most: int = MOST_PARTS) -> Floats:
    """From a count, or from a list of them."""
    if isinstance(parts, int | np.integer) and not isinstance(parts, bool):
        return np.ones(_checked_count(int(parts), most))
    masses = as_numbers(parts, "The parts' masses")
    if masses.ndim != 1:
        raise InputError("The parts must be a whole number, or a list of masses.")
    _checked_count(len(masses), most)
    return masses


def _checked_count(count: int, most: int) -> int:
    if not 1 <= count <= most:
        raise InputError(f"The number of parts must be from 1 to {most:,}, not {count:,}.")
    return count


def placing(problem: AnyProblem, seed: int = 0, watch: Watch = unwatched) -> Iterator[Round]:
    """The rounds that place a problem's points afresh. Where they were plays no part."""
    check_relaxable(problem)
    _checked_count(len(problem), MOST_PARTS)
    if not isinstance(seed, SupportsIndex) or operator.index(seed) < 0:
        raise InputError(f"The seed must be a whole number, 0 or more, not {seed!r}.")
    random = np.random.default_rng(operator.index(seed))
    count = SAMPLES_A_PART * len(problem)
    if isinstance(problem, Problem):
        sample = weighed(problem.domain, problem.source_density, count)
    else:
        sample = _weighed_in_space(cast(Problem3D, problem).hull, count)

    def attempt() -> Iterator[Round]:
        points = _stratified(*sample, problem.masses, random)
        return rounds(with_points(problem, points), watch=watch, spread=True)

    starts = min(TRIED_PARTS // len(problem), MOST_STARTS)
    if starts <= 1:
        return attempt()
    *earlier, last = min((list(attempt()) for _ in range(starts)), key=lambda tried: tried[-1].cost)
    return iter([*earlier, finished(last, watch)])


def weighed(domain: Domain, density: Density, count: int) -> tuple[Positions, Floats, float]:
    """About `count` places on a grid in the domain, the density there from 0 to 1, and their spacing."""
    left, bottom, right, top = box = domain.bounds
    longest = max(right - left, top - bottom)
    side = int(np.clip(longest * math.sqrt(count / domain.area), *SAMPLE_SIDES))
    shades, (x0, y0, x1, y1) = density.shades(box, box, side)
    columns, rows = (math.ceil(side * extent / longest) for extent in (right - left, top - bottom))
    xs = left + (np.arange(columns) + 0.5) / columns * (right - left)
    ys = bottom + (np.arange(rows) + 0.5) / rows * (top - bottom)
    region = shapely.from_wkb(domain.wkb)  # Preparing changes a geometry, which other threads may be using.
    shapely.prepare(region)
    xy = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
    xy = xy if region.equals(region.envelope) else xy[shapely.intersects_xy(region, xy)]
    if not len(xy):  # The domain is thinner than the grid.
        xy = shapely.get_coordinates(region)
    values = np.zeros(len(xy))
    if shades.size:
        down, across = (y1 - xy[:, 1]) / (y1 - y0), (xy[:, 0] - x0) / (x1 - x0)
        held = (down >= 0) & (down < 1) & (across >= 0) & (across < 1)
        height, width = shades.shape
        values[held] = shades[(down[held] * height).astype(int), (across[held] * width).astype(int)]
    return xy, values, longest / side


def _weighed_in_space(hull: Hull, count: int) -> tuple[Floats, Floats, float]:
    count = int(np.clip(count, *np.square(SAMPLE_SIDES)))
    return samples(hull, count), np.ones(count), min(math.cbrt(hull.volume / count), *(hull.high - hull.low))


def _turned(positions: Floats, random: np.random.Generator) -> Floats:
    """By a random angle in the plane, and in space by one about each axis."""
    turned = positions.copy()
    for pair in combinations(range(positions.shape[1]), 2):
        turned[:, pair] = along_axes(turned[:, pair], random.uniform(0, 360))
    return turned


def _stratified(
    xy: Positions, weights: Floats, spacing: float, shares: Floats, random: np.random.Generator
) -> Positions:
    """Hilbert's curve, turned at random, is cut into runs of the given shares. Each gives its centroid."""
    if weights.any():
        xy, weights = xy[weights > 0], weights[weights > 0]
    order = hilbert_order(_turned(xy, random), random.random())
    corner, weights = xy[0], weights[order] + 1e-12
    # Unequal shares are shuffled, or a sorted table would put all its large parts on one side.
    turn = random.permutation(len(shares)) if np.ptp(shares) else np.arange(len(shares))
    lengths = shares[turn] + 1e-3 / len(shares)
    along, cuts = (np.append(0, np.cumsum(part)) / part.sum() for part in (weights, lengths))
    points = np.empty((len(shares), xy.shape[1]))
    for axis, values in enumerate((xy[order] - corner).T):
        moments = np.append(0, np.cumsum(weights * values)) / weights.sum()
        points[turn, axis] = np.diff(np.interp(cuts, along, moments)) / np.diff(cuts)
    return np.asarray(corner + points + spacing * random.uniform(-0.5, 0.5, points.shape))
