"""TopoJSON 1.0. GDAL's reader passes over an arc with a third coordinate, and mixes up lone objects."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import shapely

from knothe.files import crs
from knothe.files.gis.layers import Layer, Layers
from knothe.files.gis.outlines import line_of, polygon_of
from knothe.files.gis.parts import DEEPEST
from knothe.files.gis.properties import property_columns
from knothe.files.limits import MAX_CELLS, check_limit
from knothe.files.numbers import quoted
from knothe.files.tables.table import Reading, cell_text
from knothe.files.text import parse_json
from knothe.geometry.arrays import Floats
from knothe.transport.errors import InputError

_TOPOLOGY = re.compile(r'"type"\s*:\s*"Topology"')
_DAMAGE = (AttributeError, LookupError, TypeError, ValueError, OverflowError, shapely.errors.ShapelyError)


def is_topojson(text: str) -> bool:
    return bool(re.match(r"\s*\{", text) and '"objects"' in text and _TOPOLOGY.search(text))


def read_topojson(text: str, reading: Reading) -> Layers:
    """Each object is a layer, whose features are the members of its collection."""
    value, layers, place = parse_json(text, typed=True), [], "its arcs, transform or objects"
    try:
        with np.errstate(all="ignore"):
            topology, system = _Topology(value), crs.of_geojson(value)
            for name, whole in value["objects"].items():
                place = f"the object {quoted(name)}"
                features = whole["geometries"] if whole.get("type") == "GeometryCollection" else [whole]
                shapes = [topology.shape(feature, DEEPEST) for feature in features]
                layers.append(Layer.of(cell_text(name), shapes, property_columns(features), system))
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(f"The TopoJSON is damaged, in {place}.") from None
    return Layers(layers)


class _Topology:
    def __init__(self, value: dict[str, Any]) -> None:
        transform = value.get("transform") or {"scale": [1, 1], "translate": [0, 0]}
        self._scale, self._shift = (np.array(transform[key][:2], float) for key in ("scale", "translate"))
        arcs = [np.array([p[:2] for p in arc], float).reshape(len(arc), 2) for arc in value.get("arcs") or []]
        # With a transform, each position of an arc is a step from the one before.
        self._arcs = [self._placed(arc.cumsum(axis=0)) for arc in arcs] if value.get("transform") else arcs
        self._vertices = 0

    def shape(self, geometry: dict[str, Any], depth: int) -> shapely.Geometry | None:
        if (kind := geometry.get("type")) is None:
            return None
        if kind == "GeometryCollection" and depth:
            return shapely.GeometryCollection([self.shape(g, depth - 1) for g in geometry["geometries"]])
        build: dict[str, Callable[[Any], shapely.Geometry]] = {
            "Point": self._point,
            "LineString": self._line,
            "Polygon": self._polygon,
        }
        single = kind.removeprefix("Multi")
        listed = geometry["coordinates" if single == "Point" else "arcs"]
        parts = [build[single](part) for part in ([listed] if kind == single else listed) if part != []]
        return parts[0] if len(parts) == 1 else shapely.GeometryCollection(parts)

    def _placed(self, xy: Floats) -> Floats:
        return np.asarray(xy * self._scale + self._shift)

    def _point(self, position: list[float]) -> shapely.Geometry:
        x, y, *rest = position
        return shapely.Point(*self._placed(np.array([x, y], float)), *rest[:1])

    def _line(self, indices: list[float]) -> shapely.Geometry:
        return line_of(self._path(indices))

    def _polygon(self, rings: list[list[float]]) -> shapely.Geometry:
        return polygon_of([self._path(ring) for ring in rings if ring != []])

    def _path(self, indices: list[float]) -> Floats:
        """A negative index counts from −1 and reverses its arc. Each arc starts where the last one ends."""
        arcs = [self._arcs[i] if i >= 0 else self._arcs[~i][::-1] for i in map(int, indices)]
        # A small file could use one long arc without end.
        self._vertices += sum(map(len, arcs))
        check_limit(self._vertices, MAX_CELLS, "vertices or more")
        return np.concatenate([arcs[0], *(arc[1:] for arc in arcs[1:])])
