"""A domain in the plane as a document saves it: as GeoJSON, or packed if it is large."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from knothe.files.limits import MAX_VERTICES, check_limit
from knothe.files.members import array_of, as_json, member
from knothe.files.saved_density import density_pieces, parse_density
from knothe.transport.errors import InputError
from knothe.transport.problem import Domain, as_domain
from knothe.transport.regions import Regions

# Rings are closed, and a repair or a change of system adds vertices to those that were read.
_MOST_AS_TEXT = 4 * MAX_VERTICES


def domain_pieces(domain: Domain) -> Iterator[str]:
    """Only the union of a source's regions is large enough to be packed, and it is saved as one of them."""
    if shapely.get_num_coordinates(domain) <= _MOST_AS_TEXT:
        yield as_json(shapely.geometry.mapping(domain))
    else:
        yield from density_pieces(Regions.unchecked(np.array([domain]), np.ones(1)))


def parse_domain(saved: dict[str, Any]) -> Domain:
    if saved.get("kind") == Regions.kind:
        packed = parse_density(saved)
        assert isinstance(packed, Regions)
        return as_domain(packed.polygons[0])
    coordinates = member(saved, "coordinates", list)
    several = saved.get("type") == "MultiPolygon"
    polygons = []
    for rings in coordinates if several else [coordinates]:
        if saved.get("type") not in ("Polygon", "MultiPolygon") or not isinstance(rings, list) or not rings:
            raise InputError('"domain" must be a GeoJSON Polygon or MultiPolygon.')
        shell, *holes = (array_of({"domain": ring}, "domain", (None, 2)) for ring in rings)
        if min(map(len, [shell, *holes])) < 4:
            raise InputError('A ring of "domain" has fewer than three vertices.')
        polygons.append(shapely.Polygon(shell, holes))
    domain = shapely.MultiPolygon(polygons) if several else polygons[0]
    check_limit(int(shapely.get_num_coordinates(domain)), _MOST_AS_TEXT, "vertices")
    as_domain(domain)
    return domain
