"""How far cells and prices are from optimal, for answers that come as plain data or as a file."""

import json

import numpy as np
import shapely
from shapely.geometry import shape

from transport.checks import largest_regret, pixel_masses


def certify(points, masses, domain, eps, prices, cells, density=None):
    """The worst breach of each condition, as a share of the whole. An optimal answer has only zeros."""
    points, prices, cells = np.array(points, float), np.array(prices, float), np.array(cells, object)
    wanted = np.ones(len(points)) if masses is None else np.array(masses, float)
    assert len(points) == len(wanted) == len(prices) == len(cells)
    wanted /= wanted.sum()
    areas = shapely.area(cells) / domain.area
    held = areas if density is None else pixel_masses(cells, domain, np.array(density, float))
    covered = shapely.union_all(cells)
    corners, owners = shapely.get_coordinates(cells, return_index=True)
    takers = np.where(wanted > 0, prices, -np.inf)  # A point with no mass need have no price.
    return {
        "mass": np.max(np.abs(held - wanted) / np.where(wanted > 0, wanted, 1)),
        "overlap": abs(areas.sum() - covered.area / domain.area),
        "cover": covered.symmetric_difference(domain).area / domain.area,
        "regret": largest_regret(corners, owners, points, takers, eps),
    }


def certify_file(path, domain=None, density=None):
    """The same for what `knothe solve` wrote. The domain is by default the box round the cells."""
    saved = json.loads(path.read_bytes())
    rows = [[f["properties"][key] for key in ("x", "y", "mass", "price")] for f in saved["features"]]
    x, y, masses, prices = np.array(rows, float).T
    cells = [shape(f["geometry"]) if f["geometry"] else shapely.Polygon() for f in saved["features"]]
    if domain is None:
        domain = shapely.box(*shapely.total_bounds(cells))
    return certify(np.column_stack([x, y]), masses, domain, float(saved["eps"]), prices, cells, density)


def read_outline(path):
    return shapely.unary_union(shapely.from_geojson(path.read_bytes()))
