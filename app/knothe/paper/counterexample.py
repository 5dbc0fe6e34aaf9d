"""The paper's counterexample: a target on one horizontal line, where the limit is not Knothe's map.

┌─────┐          The source is uniform on two opposite quadrants, and the target on the segment
│     │          between them. Knothe's rule spreads each row of the source over the whole segment,
●─●─●─●─●─●─●    K(x) = (2x₁ + sgn x₂, 0), but at every ε > 0 the optimal map is T(x) = (x₁, 0).
      │     │    They differ by x₁ + sgn x₂, which is 1/√3 in L².
      └─────┘
"""

from dataclasses import dataclass
from math import sqrt

import numpy as np
import shapely
from numpy.typing import NDArray

from knothe.transport.methods import METHODS
from knothe.transport.problem import Problem
from knothe.transport.progress import Watch, unwatched
from knothe.transport.tessellation import Tessellation

QUADRANTS = (shapely.box(-1, 0, 0, 1), shapely.box(0, -1, 1, 0))
DOMAIN = shapely.MultiPolygon(QUADRANTS)
LIMIT_DISTANCE = 1 / sqrt(3)


@dataclass(frozen=True, eq=False)
class Counterexample:
    optimal: Tessellation
    by_rows: tuple[Tessellation, ...]
    """Knothe's map, on each of the `QUADRANTS`."""
    distance: float
    """Between the two maps, in L² of the source."""


def segment_points(count: int) -> NDArray[np.float64]:
    """The middles of `count` equal parts of [−1, 1] × {0}."""
    return np.column_stack([(2 * np.arange(count) + 1) / count - 1, np.zeros(count)])


def solve_counterexample(count: int, eps: float, watch: Watch = unwatched) -> Counterexample:
    """Both maps onto `count` points. At ε = 0 the optimal one is the limit from above."""
    points, newton = segment_points(count), METHODS["newton"]
    optimal = newton.start(Problem(points, domain=DOMAIN)).at(eps, watch)
    # The rows of one quadrant are all alike, so mapping it row by row is mapping it whole.
    by_rows = tuple(newton.start(Problem(points, domain=part)).at(0.0, watch) for part in QUADRANTS)
    squared = sum(_squared_gap(optimal, part) for part in by_rows) / DOMAIN.area
    return Counterexample(optimal, by_rows, sqrt(squared))


def _squared_gap(first: Tessellation, second: Tessellation) -> float:
    """∫|first − second|² dx over the part of the plane that both maps cover."""
    ours, theirs = np.array(first.cells, dtype=object), np.array(second.cells, dtype=object)
    i, j = shapely.STRtree(theirs).query(ours)
    gaps = first.problem.points[i] - second.problem.points[j]
    return float(shapely.area(shapely.intersection(ours[i], theirs[j])) @ (gaps**2).sum(axis=1))
