"""The domain that a source brings with it."""

import numpy as np
import shapely

from knothe.transport.density import Density
from knothe.transport.problem import Domain
from knothe.transport.regions import Regions

_MANY_ISLANDS = 2_000  # The time to join regions edge to edge grows as the square of their islands.


def own_outline(density: Density) -> Domain | None:
    """Its `own_domain`, found sooner for regions that stand apart, as buildings do."""
    if isinstance(density, Regions) and len(density) > _MANY_ISLANDS:
        shapes = density.polygons
        is_alone = np.bincount(shapely.STRtree(shapes).query(shapes)[0], minlength=len(shapes)) == 1
        if is_alone.sum() > _MANY_ISLANDS:
            rest = shapely.disjoint_subset_union_all(shapes[~is_alone])
            parts = shapely.get_parts(np.append(shapes[is_alone], np.array([rest])))
            return shapely.MultiPolygon(parts[~shapely.is_empty(parts)].tolist())
    return density.own_domain
