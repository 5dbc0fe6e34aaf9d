"""Districts of whole regions: each region goes where most of it was, and then borders are mended."""

from typing import Any, cast

import numpy as np
import shapely

from knothe.geometry.arrays import Floats, Ints
from knothe.transport.flat.tessellation import solid_part
from knothe.transport.problem import Domain, Problem, along_axes
from knothe.transport.progress import Progress, Watch
from knothe.transport.regions import Regions, Shapes
from knothe.transport.tessellation import Plan, Tessellation
from knothe.transport.trading import Market

BATCH = 2000  # The regions whose neighbours are found between two calls of the watch.
WORKING = Progress(np.nan, 1.0, 0.0)


def districts(answer: Tessellation, plan: Plan, amounts: Floats, watch: Watch) -> Ints:
    """The row of each region, given the `amounts` that the domain holds of them; −1 outside it."""
    problem = cast(Problem, answer.problem)
    polygons = _within_domain(problem)
    inside = (amounts > 0) | (shapely.area(polygons) > 0)
    solid = ~shapely.is_empty(polygons)
    centres, rows = np.zeros((len(polygons), 2)), np.full(len(polygons), -1)
    centres[solid] = shapely.get_coordinates(shapely.centroid(polygons[solid]))
    rows[inside] = answer.locate(centres[inside])
    _give_to_largest_holders(rows, plan)

    # Far from the origin, squares of coordinates would lose the differences between costs.
    origin = centres[inside].mean(axis=0)
    roots = np.sqrt([1.0, 0.0] if answer.eps == np.inf else [answer.eps, 1.0])
    places, points = (along_axes(xy - origin, problem.angle) * roots for xy in (centres, problem.points))

    def net_costs(units: Ints, row: int) -> Floats:
        return np.asarray(np.square(places[units] - points[row]).sum(axis=1) - answer.prices[row])

    neighbours = _neighbours(np.where(inside, polygons, cast(Any, None)), watch)
    market = Market(rows, amounts, answer.masses * amounts.sum(), neighbours, net_costs)
    market.join_pieces()
    market.trade(watch)
    return np.array(market.rows)


def unions(problem: Problem, rows: Ints, watch: Watch) -> tuple[Domain, ...]:
    """Each row's regions as one shape, cut to the domain."""
    polygons, order, shapes = _within_domain(problem), np.argsort(rows, kind="stable"), []
    for own in np.split(order, np.searchsorted(rows[order], np.arange(len(problem))))[1:]:
        watch(WORKING)
        shapes.append(shapely.orient_polygons(solid_part(shapely.union_all(polygons[own]))))
    return tuple(shapes)


def _within_domain(problem: Problem) -> Shapes:
    regions = cast(Regions, problem.source_density)
    polygons = regions.polygons.copy()
    invalid = ~shapely.is_valid(polygons)  # A projection can make edges cross.
    polygons[invalid] = shapely.make_valid(polygons[invalid], method="structure", keep_collapsed=False)
    if problem.domain is not vars(regions).get("own_domain"):
        # Preparing changes a geometry, and the problem's own may be in use on another thread.
        outline = shapely.from_wkb(problem.domain.wkb)
        shapely.prepare(outline)
        crossing = np.flatnonzero(~shapely.covers(outline, polygons))
        for unit, part in zip(crossing, shapely.intersection(polygons[crossing], outline), strict=True):
            polygons[unit] = solid_part(part)
    return polygons


def _give_to_largest_holders(rows: Ints, plan: Plan) -> None:
    """A row that is left with nothing takes the region that it had most of, if that can be spared."""
    units, holders, _ = (part[np.argsort(-plan[2], kind="stable")] for part in plan)
    counted, first = np.unique(units, return_index=True)
    rows[counted] = holders[first]
    sizes = np.bincount(rows[counted], minlength=holders.max() + 1)
    for piece in np.flatnonzero(sizes[holders] == 0):
        unit, row = units[piece], holders[piece]
        if not sizes[row] and sizes[rows[unit]] > 1:
            sizes[rows[unit]] -= 1
            rows[unit], sizes[row] = row, 1


def _neighbours(polygons: Shapes, watch: Watch) -> list[list[int]]:
    """For each region, those that overlap it or share more of its outline than a corner."""
    tree = shapely.STRtree(polygons)
    neighbours: list[list[int]] = [[] for _ in polygons]
    for start in range(0, len(polygons), BATCH):
        watch(WORKING)
        i, j = tree.query(polygons[start : start + BATCH])
        i, j = i[i + start < j] + start, j[i + start < j]
        relations = cast(Any, shapely.relate(polygons[i], polygons[j]))
        for first, second, relation in zip(i.tolist(), j.tolist(), relations, strict=True):
            # These entries of the DE-9IM are the dimensions that the interiors and the outlines share.
            if relation[0] == "2" or relation[4] == "1":
                neighbours[first].append(second)
                neighbours[second].append(first)
    return neighbours
