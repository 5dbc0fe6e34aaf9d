"""Putting what was read into a document, in the same way for the window and the command line."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from knothe.files import crs
from knothe.files.carrying import SystemChange, carried_outline
from knothe.files.domains import Outline
from knothe.files.gis.repair import repaired
from knothe.files.numbers import parse_number, quoted
from knothe.files.sources.counted import Counted
from knothe.files.tables.points import Points
from knothe.geometry.arrays import Bounds, Floats
from knothe.model import meridian
from knothe.model.amounts import amount_inside, holding_note
from knothe.model.availability import require
from knothe.model.coordinates import could_be_degrees
from knothe.model.document import Document, Domain
from knothe.model.solid import Solid
from knothe.transport.atoms_source import Atoms
from knothe.transport.density import Grid, check_box
from knothe.transport.errors import InputError
from knothe.transport.problem import default_domain
from knothe.transport.raster import Raster

METRES_FROM = 2_000  # Coordinates that reach this far, beside others that could be degrees, look like metres.
NEAR_MERIDIAN = (
    170  # Data that reach this longitude both east and west look like a map, whatever their names.
)
ACROSS_MERIDIAN = "The data lie on both sides of the 180th meridian, so neighbours are taken to be far apart."
RESAMPLED = "The raster is large, so its counts were shared by area among new pixels."


@dataclass(frozen=True)
class Placed:
    """A document with a new outline or source, and what the user should know of that."""

    document: Document
    notes: tuple[str, ...]
    warning: str = ""
    in_degrees: bool = False
    """Whether the outline is of a format that is usually in degrees, and could be."""


def document_of(points: Points) -> Document:
    return Document.from_points(
        points.positions,
        points.masses,
        points.labels,
        attributes=points.attributes,
        bounds=points.bounds,
        axis_names=points.axis_names,
        crs=crs.tidied(points.crs) if points.crs else "",
    )


def with_outline(document: Document, outline: Outline, declared: str = "") -> Placed:
    """The outline as the domain, brought into the points' system if both systems are known.

    `declared` is the system of an outline that states none.
    """
    require(document, "outline")
    domain, points, notes = outline.domain, document.points, []
    system = document.crs if len(document) or document.density.total else ""
    in_degrees = could_be_degrees(shapely.get_coordinates(domain))
    assumed = outline.usually_degrees and in_degrees and not could_be_degrees(points)
    source = outline.crs or (crs.WGS84 if assumed else declared)
    if system and source and source != system:
        domain = carried_outline(domain, source, system)
        notes.append(f"The outline was brought from {crs.title(source)} into {crs.title(system)}.")
    if (short := _the_short_way(domain, points)) is not None:
        domain = short
        notes.append("The outline was taken the short way, across the 180th meridian, where the points are.")
    warning, outside = outline.warning or _unit_warning(points, domain), count_outside(points, domain)
    if not system and not warning and (outside < len(points) or not len(points)):
        system = outline.crs or declared
    placed = replace(document, crs=system).with_domain(domain)
    return Placed(placed, tuple(notes), warning, outline.usually_degrees and in_degrees)


def with_source(document: Document, counted: Counted, *, as_domain: bool) -> Placed:
    """The counts as the source, brought into the document's system if both systems are known.

    With `as_domain`, the source's own outline, or the box round atoms and points, becomes the domain.
    The last note says what it holds.
    """
    require(document, "nonuniform")
    density, footprint, points, notes = counted.density, counted.footprint, document.points, []
    system = document.crs if len(document) or not as_domain else ""
    known = points if as_domain else np.vstack([points, shapely.get_coordinates(document.outline)])
    own = counted.crs or (crs.WGS84 if counted.usually_degrees and not could_be_degrees(known) else "")
    if system and own and own != system:
        footprint = footprint and carried_outline(footprint, own, system)
        outline = counted.footprint or document.outline
        density = density.carried(SystemChange(own, system), outline, footprint or outline)
        notes.append(f"The source was brought from {crs.title(own)} into {crs.title(system)}.")
        notes += [RESAMPLED] * isinstance(density, Raster)
    domain = (footprint or density.own_domain or document.outline) if as_domain else document.outline
    warning = _unit_warning(points, domain, "source") if as_domain else ""
    if as_domain and isinstance(density, Atoms):
        domain = default_domain(np.vstack([points, density.corners]))
    if not system and not warning:
        system = counted.crs
    placed = replace(document, density=density, source=counted.rows, crs=system)
    placed = placed.with_domain(domain) if as_domain or system != document.crs else placed
    if not amount_inside(placed):
        doubt = "" if own and document.crs else " Are the two in the same coordinate system?"
        raise InputError(f"Nothing of the source lies within the domain.{doubt}")
    return Placed(placed, (*notes, holding_note(placed)), warning, counted.usually_degrees)


def points_outside(document: Document) -> list[str]:
    """A sentence, if any point lies outside the domain where the cost is measured."""
    if not isinstance(document.domain, Solid):
        outside = count_outside(document.working_points, document.working_domain)
    else:
        from knothe.transport.space.hull import hull_of

        outside = int(np.count_nonzero(~hull_of(document.domain.vertices).holds(document.points)))
    return (
        [f"Outside the domain: {outside:,} of {len(document):,} points. Each still gets a cell."]
        if outside
        else []
    )


def count_outside(points: Floats, domain: Domain) -> int:
    """How many points lie outside a domain: all of them, if the two are in different coordinates."""
    return int((~shapely.intersects_xy(domain, points[:, 0], points[:, 1])).sum())


def is_split_by_meridian(document: Document, in_degrees: bool = False) -> bool:
    """Whether longitudes on both sides of 180° are measured as written. `in_degrees` is that of `Points`."""
    if document.in_space:
        return False
    points, domain = document.points, None if document.has_default_domain else document.outline
    if isinstance(document.density, Atoms):  # The box round them would span the map.
        points, domain = np.vstack([points, document.density.positions]), None
    everything = np.vstack([points, shapely.get_coordinates(domain)])
    if document.coordinates.is_joined or not len(everything) or not could_be_degrees(everything):
        return False
    ends = np.array([-everything[:, 0].min(), everything[:, 0].max()])
    map_like = in_degrees or document.crs or ((ends >= NEAR_MERIDIAN) & (ends <= 180 + meridian.SEAM)).all()
    return bool(map_like) and meridian.joined_middle(points, domain) is not None


def parse_box(text: str) -> Bounds:
    """From X0,Y0,X1,Y1."""
    words = text.split(",")
    if len(words) != 4:
        raise InputError(f"{quoted(text)} is not a box, which is four numbers: X0,Y0,X1,Y1.")
    left, bottom, right, top = map(parse_number, words)
    return check_box((left, bottom, right, top))


def pixel_box(shape: tuple[int, ...]) -> Bounds:
    """The box in which each pixel of an image is a unit square."""
    return 0.0, 0.0, float(shape[1]), float(shape[0])


def with_image(document: Document, values: Floats, box: Bounds | None, *, as_domain: bool) -> Document:
    """The image as the density, in a box of its own or on the domain's. That box may become the domain."""
    require(document, "nonuniform")
    if box is not None and as_domain:
        document = document.with_domain(shapely.box(*box))
    elif box is not None and not _meets(box, document.outline):
        raise InputError("The image's box lies outside the domain, so the density is zero all over that.")
    return replace(document, density=Grid(values, box))


def where_image_lies(document: Document) -> str:
    """A sentence on where a document's image was put."""
    image = document.density
    assert isinstance(image, Grid)
    height, width = image.values.shape
    start, projected = f"The image, {width:,} × {height:,} pixels,", document.coordinates.is_projection
    if image.box is None and projected:
        return f"{start} is stretched over the box round the projected domain."
    left, bottom, right, top = image.box or document.domain.bounds
    span = f"x from {left:.8g} to {right:.8g} and y from {bottom:.8g} to {top:.8g}"
    if image.box is None:
        return f"{start} is stretched over the box round the domain, {span}."
    return f"{start} covers {span}{', and is resampled in the projection' * projected}."


def _meets(box: Bounds, domain: Domain) -> bool:
    """Longitudes may be numbered a whole turn apart."""
    left, bottom, right, top = box
    turns = (0, -360, 360) if could_be_degrees(np.reshape(box, (2, 2))) else (0,)
    return any(domain.intersects(shapely.box(left + turn, bottom, right + turn, top)) for turn in turns)


def _unit_warning(points: Floats, domain: Domain, name: str = "outline") -> str:
    vertices = shapely.get_coordinates(domain)
    if not len(points) or shapely.box(*domain.bounds).contains(shapely.Point(np.median(points, axis=0))):
        return ""
    for degrees, metres, units in (
        (points, vertices, f"degrees and the {name} like metres"),
        (vertices, points, f"metres and the {name} like degrees"),
    ):
        if could_be_degrees(degrees) and np.abs(metres).max() >= METRES_FROM:
            return (
                f"The points look like {units}. Put both in one coordinate system, or the cells mean nothing."
            )
    return ""


def _the_short_way(domain: Domain, points: Floats) -> Domain | None:
    """A box from 178 to −178 is valid either way round the globe, so the points decide."""
    if not isinstance(domain, shapely.Polygon) or not could_be_degrees(points):
        return None
    short = meridian.the_short_way(domain)
    if short is None or not short.is_valid or short.area >= domain.area:
        return None
    other = repaired(list(shapely.get_parts(meridian.cut(short))))[0]
    return other if count_outside(points, other) < count_outside(points, domain) else None
