"""Exact solutions at many ε, each reduced to the few numbers that a curve needs."""

from collections.abc import Iterator, Set
from dataclasses import dataclass
from math import inf, nan

import numpy as np
from numpy.typing import NDArray

from knothe.transport.problem import AnyProblem
from knothe.transport.progress import Watch, unwatched

DIAGNOSTICS = frozenset({"distance", "eigenvalue"})
"""What a sample holds only on request, because it costs more than the solution itself."""
SAMPLES_A_SIDE = ((200, 60), (5000, 30), (inf, 12))
"""For up to so many points, so many on each side of ε = 1."""


@dataclass(frozen=True, eq=False)
class Sample:
    """The exact solution at one ε. A measure that was not asked for is NaN."""

    eps: float
    correlation: tuple[float, ...]
    prices: NDArray[np.float64]
    to_knothe: float = nan
    to_brenier: float = nan
    eigenvalue: float = nan
    cost_parts: tuple[float, ...] = ()
    """The means of |Δu|^p and |Δv|^p, for a power other than 2 or under bounds."""
    error: float = nan
    """The worst relative error of a mass."""


def sampled_eps(problem: AnyProblem) -> NDArray[np.float64]:
    """Increasing values from 0 to inf, fewer for a larger problem.

    They crowd about ε = 1, where the correlations move most and the distance to Brenier's map has a cusp.
    """
    count = next(count for most, count in SAMPLES_A_SIDE if len(problem) <= most)
    low, high = problem.span
    reach = (np.arange(1, count + 1) / count) ** 1.5
    return np.concatenate([[0], low ** reach[::-1], [1], high**reach, [np.inf]])


def sample_path(
    problem: AnyProblem, diagnostics: Set[str] = frozenset(), watch: Watch = unwatched, *, skip: int = 0
) -> Iterator[Sample]:
    """Samples in order of ε, but for the first `skip`, with those of the `DIAGNOSTICS` that are asked for."""
    from knothe.analysis.diagnostics import least_eigenvalue, map_distance
    from knothe.transport.methods.series import exact_run

    path = exact_run(problem)
    ends = (path.at(0.0, watch), path.at(1.0, watch)) if "distance" in diagnostics else ()
    for cells in path.sampled(sampled_eps(problem)[skip:].tolist(), watch):
        to_knothe, to_brenier = [map_distance(cells, end) for end in ends] or (nan, nan)
        eigenvalue = least_eigenvalue(cells) if "eigenvalue" in diagnostics else nan
        yield Sample(
            cells.eps,
            cells.correlation,
            cells.prices,
            to_knothe,
            to_brenier,
            eigenvalue,
            cells.cost_parts,
            cells.max_relative_error,
        )
