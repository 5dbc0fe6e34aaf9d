"""Points and outlines from the layers of a map, whatever its format."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import NDArray

from knothe.files import crs
from knothe.files.gis.features import Features
from knothe.files.gis.parts import LINE, POINT, POLYGON, counted, left_out, quoted_list, single_parts
from knothe.files.numbers import quoted
from knothe.files.tables.attributes import Typed, spare_name
from knothe.files.tables.points import OutlineFound
from knothe.files.tables.table import Reading, Table, cell_text, check_size
from knothe.transport.errors import InputError

MULTIPOINT_NOTE = "Each point of a MultiPoint has all the properties of its feature."


@dataclass(frozen=True, eq=False)
class Layer:
    name: str
    parts: NDArray[np.object_]
    """Single geometries; None for a feature that has none."""
    owners: NDArray[np.intp]
    """For each part, the row of its feature."""
    columns: Mapping[str, Typed]
    crs: str
    vertices_of: str = ""
    """The layer of lines that these points repeat, if they do."""
    in_segments: bool = False
    """Whether the lines of one feature are stretches of a single line."""

    @classmethod
    def of(cls, name: str, shapes: Any, columns: Mapping[str, Typed], crs: str) -> Self:
        """From a geometry, or None, for each feature."""
        return cls(name, *single_parts(shapes), columns, crs)

    def __len__(self) -> int:
        return int(self.owners[-1]) + 1 if len(self.owners) else 0

    def has(self, dimension: int) -> bool:
        return bool((shapely.get_dimensions(self.parts) == dimension).any())


@dataclass(frozen=True)
class Layers:
    """All that a file holds."""

    layers: list[Layer]
    notes: tuple[str, ...] = ()
    assumed_encoding: str | None = None

    @classmethod
    def joined(cls, files: Sequence["Layers"]) -> Self:
        return cls(
            [layer for file in files for layer in file.layers],
            tuple(dict.fromkeys(note for file in files for note in file.notes)),
            next(filter(None, (file.assumed_encoding for file in files)), None),
        )


@dataclass(frozen=True)
class LayerReader:
    """The two readers of one format."""

    title: str
    read: Callable[[Any, Reading], Layers]
    has_folders: bool = False
    """Whether its layers are only folders of one map, whose points belong together."""
    usually_degrees: bool = False
    """As in `Features`."""

    def table(self, content: Any, reading: Reading) -> Table:
        """The first layer of points, unless `reading.worksheet` names another."""
        found = self.read(content, reading)
        dotted, notes = [layer for layer in found.layers if layer.has(POINT)], found.notes
        if not dotted:
            drawn = any(layer.has(LINE) or layer.has(POLYGON) for layer in found.layers)
            if drawn:
                raise OutlineFound(partial(self._features, found))
            raise InputError(" ".join(["There are no features in it.", *notes]))
        names = [layer.name for layer in dotted]
        if reading.worksheet is not None and reading.worksheet not in names:
            listed = quoted_list(names, 8)
            raise InputError(f"There is no layer of points {quoted(reading.worksheet)}; there are {listed}.")
        worksheets: tuple[str, ...] = ()
        if self.has_folders and reading.worksheet is None:
            layer = _merged(dotted)
        else:
            layer = dotted[0 if reading.worksheet is None else names.index(reading.worksheet)]
            others = [other for other in dotted if other is not layer]
            worksheets = (layer.name, *(other.name for other in others))
            if others:
                size = counted(sum(map(len, others)), "feature")
                notes += (
                    f"Read the layer {quoted(layer.name)}, not {quoted_list(worksheets[1:])} ({size}).",
                )
        repeated = {other.vertices_of for other in dotted} - {""}
        unread = [other for other in found.layers if other not in dotted and other.name not in repeated]
        table = point_table(layer, reading.max_rows, notes + left_out(_dimensions(unread)))
        return replace(table, worksheets=worksheets, assumed_encoding=found.assumed_encoding)

    def outline(self, content: Any, reading: Reading) -> Features:
        """The polygons of every layer, or failing those the lines."""
        return self._features(self.read(content, reading))

    def _features(self, found: Layers) -> Features:
        layers, notes = [layer for layer in found.layers if not layer.vertices_of], found.notes
        choices = ([layer for layer in layers if layer.has(dimension)] for dimension in (POLYGON, LINE))
        drawn: list[Layer] = next(filter(None, choices), [])
        unread = _dimensions([layer for layer in layers if layer not in drawn])
        if not drawn:
            return Features([], notes=notes + left_out(unread))
        if any(layer.in_segments and len(layer.parts) > len(layer) for layer in drawn):
            drawn = [_segments_joined(layer) if layer.in_segments else layer for layer in drawn]
            notes += ("The segments of each track were joined in order.",)
        layer = _merged(drawn)
        features = Features.of(layer.parts, layer.owners, layer.columns, layer.crs, unread)
        return replace(
            features,
            notes=notes + features.notes,
            usually_degrees=self.usually_degrees,
            assumed_encoding=found.assumed_encoding,
            layer_column=list(layer.columns)[-1] if len(drawn) > 1 else "",
            layers_without_crs=frozenset(other.name for other in drawn if not other.crs),
        )


def point_table(layer: Layer, max_rows: int, notes: tuple[str, ...] = ()) -> Table:
    check_size(len(layer.parts), 2 + len(layer.columns), max_rows)
    faults = {}
    for row in np.flatnonzero(shapely.get_dimensions(layer.parts) != POINT).tolist():
        part = layer.parts[row]
        faults[row] = "has no location" if part is None else f"is a {part.geom_type}, not a point"
    owners = layer.owners.tolist()
    if len(layer) < len(owners) and layer.columns:
        notes += (MULTIPOINT_NOTE,)
    columns = {name: cells.taken(owners) for name, cells in layer.columns.items()}
    columns |= height_column(shapely.get_z(layer.parts), columns)
    return Table(
        ("geometry.x", "geometry.y", *map(cell_text, columns)),
        (shapely.get_x(layer.parts), shapely.get_y(layer.parts), *columns.values()),
        [row + 1 for row in owners],
        "feature",
        faults,
        notes,
        has_geometry=True,
        crs=layer.crs,
    )


def height_column(heights: NDArray[np.float64], taken: Iterable[str]) -> dict[str, Typed]:
    """The geometry's own Z, unless it is only the zero that many programs write for "on the ground"."""
    known = np.isfinite(heights)
    if not heights[known].any():
        return {}
    cells = [height if there else "" for height, there in zip(heights.tolist(), known.tolist(), strict=True)]
    return {spare_name(("z", "geometry.z"), taken): Typed(cells, "real", numeric=True)}


def _dimensions(layers: list[Layer]) -> NDArray[np.intc]:
    return np.concatenate([np.empty(0, np.intc), *(shapely.get_dimensions(layer.parts) for layer in layers)])


def _segments_joined(layer: Layer) -> Layer:
    xy, within = shapely.get_coordinates(layer.parts, return_index=True)
    runs = np.split(xy, np.searchsorted(layer.owners[within], np.arange(1, len(layer))))
    lines = [shapely.LineString(run) if len(run) > 1 else None for run in runs]
    return Layer.of(layer.name, lines, layer.columns, layer.crs)


def _merged(layers: list[Layer]) -> Layer:
    """In the first system that is stated, with a last column that names each feature's layer."""
    if len(layers) == 1:
        return layers[0]
    system = next(filter(None, (layer.crs for layer in layers)), "")
    parts = [
        layer.parts if layer.crs in ("", system) else crs.carried(layer.parts, layer.crs, system)
        for layer in layers
    ]
    starts = np.cumsum([0, *map(len, layers)])
    owners = [layer.owners + start for layer, start in zip(layers, starts, strict=False)]
    columns = {
        name: Typed.stacked([layer.columns.get(name, len(layer)) for layer in layers])
        for name in dict.fromkeys(name for layer in layers for name in layer.columns)
    }
    own = Typed(layer.name for layer in layers for _ in range(len(layer)))
    columns[spare_name(("layer", "layer_name"), columns)] = own
    return Layer("", np.concatenate(parts), np.concatenate(owners), columns, system)
