"""An answer whose scraps are handed over, with the figures of its own cells."""

import math
from dataclasses import fields, replace

import numpy as np

from knothe.geometry.arrays import Floats
from knothe.model.finished import Finished, rings_of
from knothe.transport.connected.parts import check_connectable, connected_parts
from knothe.transport.flat.tessellation import FlatTessellation
from knothe.transport.problem import along_axes
from knothe.transport.progress import Watch
from knothe.transport.rows import row_errors


def made_connected(answer: FlatTessellation, watch: Watch) -> Finished | None:
    """None on a convex domain, where every cell is in one piece, and for an iterate of the solver."""
    check_connectable(problem := answer.problem)
    if problem.convex or not answer.exact:
        return None
    parts = connected_parts(answer, watch)
    same = Finished(
        **{field.name: getattr(answer, field.name) for field in fields(FlatTessellation)},
        unfinished=answer,
        finish="connected",
        remark="exact",
        note=parts.note,
        shapes=None,
    )
    if not parts.scraps:
        return same
    # The source's second moments are the same for any parts, so the cost changes only with their first.
    goals = along_axes(problem.points, problem.angle)
    old, new = (
        _first_moments(each.masses, along_axes(each.centroids, problem.angle) - goals)
        for each in (answer, parts)
    )
    gained, offsets = (parts.masses - answer.masses)[:, None], goals - problem.masses @ goals
    across, up = -(2 * (new - old) * offsets + gained * offsets**2).sum(axis=0)
    errors, worst = row_errors(parts.masses, problem.masses, answer.eps, False)
    polygons, polygon_rows = rings_of(np.array(parts.cells, object))
    return replace(
        same,
        masses=parts.masses,
        centroids=parts.centroids,
        cost=answer.cost + float(across if answer.eps == math.inf else answer.eps * across + up),
        correlation=tuple((answer.correlation + ((new - old + gained * goals) * goals).sum(axis=0)).tolist()),
        max_relative_error=worst,
        relative_errors=errors,
        exact=False,
        polygons=polygons,
        polygon_rows=polygon_rows,
        remark="connected parts: exact in mass, not the cheapest",
        shapes=parts.cells,
    )


def _first_moments(masses: Floats, centroids: Floats) -> Floats:
    return np.asarray(masses[:, None] * np.nan_to_num(centroids))
