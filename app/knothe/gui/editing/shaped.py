"""The picture or the outline that generated points can be placed on."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import shapely

from knothe.files.domains import outline_of, parse_features
from knothe.files.formats import Role, read_density
from knothe.files.tables.table import Reading
from knothe.files.text import naming, read_bytes
from knothe.model.coordinates import could_be_degrees
from knothe.model.document import Document
from knothe.model.stipple import on_picture, with_contrast


@dataclass(frozen=True)
class ShapeKind:
    files: str
    """What the file dialog calls them."""
    role: Role
    read: Callable[[Path], Document]
    """A document with no points, whose source is the shape."""


def _image(path: Path) -> Document:
    ink = read_density(path)
    with naming(path.name):
        return on_picture(with_contrast(ink, 1.0))


def _outline(path: Path) -> Document:
    """A map is projected, so that it has the shape that people know."""
    with naming(path.name):
        outline = outline_of(parse_features(read_bytes(path), Reading(path=path)))
    shape = Document.from_points(domain=outline.domain)
    is_map = (outline.usually_degrees or outline.crs) and could_be_degrees(
        shapely.get_coordinates(shape.outline)
    )
    return shape.projected() if is_map else shape


SHAPE_KINDS = {
    "From an image": ShapeKind("Images and arrays", "density", _image),
    "From an outline": ShapeKind("Outlines", "outline", _outline),
}
