"""An answer in which every region or atom goes to one point, with the figures of its own cells."""

import math

import numpy as np
import shapely
from numpy.typing import NDArray

from knothe.geometry.arrays import Floats
from knothe.model.finished import Finished, rings_of
from knothe.transport.atoms_source import Atoms
from knothe.transport.flat.tessellation import FlatTessellation
from knothe.transport.problem import Problem, along_axes
from knothe.transport.progress import Watch
from knothe.transport.regions import Regions
from knothe.transport.whole import WholeRows, whole_plan, whole_rows


def made_whole(answer: FlatTessellation, watch: Watch) -> Finished:
    whole, problem = whole_rows(answer, watch), answer.problem
    units, rows, amounts = plan = whole_plan(answer)
    shares, masses = amounts / amounts.sum(), whole.amounts / whole.amounts.sum()
    places, variances = _spread(problem, units)
    goals = along_axes(problem.points, problem.angle)[rows]
    across, up = shares @ ((places - goals) ** 2 + variances)
    sums = np.column_stack([np.bincount(rows, shares * each, len(problem)) for each in places.T])
    polygons, polygon_rows = (
        (answer.polygons, answer.polygon_rows)
        if whole.shapes is None
        else rings_of(np.array(whole.shapes, object))
    )
    return Finished(
        eps=answer.eps,
        prices=answer.prices,
        masses=masses,
        centroids=along_axes(sums / np.where(masses > 0, masses, np.nan)[:, None], -problem.angle),
        cost=float(across if answer.eps == math.inf else answer.eps * across + up),
        correlation=tuple((shares @ (places * goals)).tolist()),
        max_relative_error=whole.worst_imbalance,
        exact=False,
        problem=problem,
        relative_errors=whole.imbalances,
        polygons=polygons,
        polygon_rows=polygon_rows,
        unfinished=answer,
        finish="whole",
        remark=_remark(whole),
        shapes=whole.shapes,
        plan=plan,
        owners=whole.rows,
    )


def _remark(whole: WholeRows) -> str:
    worst = 100 * whole.worst_imbalance
    start = f"whole rows: worst imbalance {float(f'{worst:.3g}') if worst > 1e-9 else 0:g}%"
    count = whole.in_pieces
    return (
        start if whole.shapes is None else f"{start}, {count or 'no'} district{'s' * (count > 1)} in pieces"
    )


def _spread(problem: Problem, units: NDArray[np.int64]) -> tuple[Floats, Floats]:
    """The mean and the variance, along the turned axes, of what the domain holds of some regions or atoms."""
    source = problem.source_density
    if isinstance(source, Atoms):
        return along_axes(source.positions[units], problem.angle), np.zeros((len(units), 2))
    assert isinstance(source, Regions)
    # Preparing changes a geometry, and the problem's own may be in use on another thread.
    shapes, outline = source.polygons[units], shapely.from_wkb(problem.domain.wkb)
    shapely.prepare(outline)
    cut = ~shapely.contains_properly(outline, shapes)
    shapes[cut] = shapely.intersection(shapely.make_valid(shapes[cut]), outline)
    (vertices, starts), owners = rings_of(shapes)
    unit, following = np.repeat(owners, np.diff(starts)), np.arange(1, len(vertices) + 1)
    following[starts[1:] - 1] = starts[:-1]
    # Each region's moments are taken about one of its own corners, where they lose the fewest digits.
    turned, origins = along_axes(vertices, problem.angle), np.zeros((len(units), 2))
    origins[unit] = turned
    tails = turned - origins[unit]
    heads = tails[following]
    crosses = tails[:, 0] * heads[:, 1] - tails[:, 1] * heads[:, 0]
    areas = np.bincount(unit, crosses, len(units))

    def mean(values: Floats) -> Floats:
        sums = np.column_stack([np.bincount(unit, crosses * each, len(units)) for each in values.T])
        return np.asarray(sums / np.where(areas > 0, areas, np.inf)[:, None])

    first = mean((tails + heads) / 3)
    return origins + first, mean((tails**2 + tails * heads + heads**2) / 6) - first**2
