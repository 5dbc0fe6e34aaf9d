"""From the options that `solve` and `render` share to a document."""

import io
import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from knothe.cli.bounds import check_bounds, with_bounds
from knothe.cli.box import with_box
from knothe.cli.console import Console
from knothe.cli.placing import check_parts, check_placing, settled_parts, with_connected, with_points_placed
from knothe.cli.prices import check_prices, with_prices
from knothe.cli.sources import with_source
from knothe.cli.tables import DEGREES_AS_PLANE, read_table
from knothe.files import assembly
from knothe.files.carrying import degree_of
from knothe.files.crs import title
from knothe.files.declared import with_system
from knothe.files.domains import outline_of, parse_features
from knothe.files.formats import is_document, parse_document, read_density
from knothe.files.images import image_notes
from knothe.files.tables.points import Points
from knothe.files.tables.table import Reading
from knothe.files.text import naming, read_bytes, read_stream
from knothe.files.tiff_density import IGNORED_POSITION
from knothe.model.amounts import amount_inside, holding_note
from knothe.model.availability import require
from knothe.model.coordinates import Coordinates
from knothe.model.distortion import area_warning, bending_refusal, stretch_warning
from knothe.model.document import Document
from knothe.model.measures import is_on_globe
from knothe.model.placing import Parts
from knothe.model.solid import Solid
from knothe.model.stipple import with_contrast, with_white_point
from knothe.transport.density import UNIFORM
from knothe.transport.errors import InputError
from knothe.transport.raster import Raster

_TABLE_OPTIONS = ("x", "y", "z", "mass", "label", "skip_bad_rows", "decimal", "encoding", "worksheet")
# An option, and what it is for.
_NEEDS = {
    "where": "domain",
    **dict.fromkeys(("invert", "contrast", "white_point", "density_box"), "density"),
    **dict.fromkeys(("amount", "per_area", "source_x", "source_y", "source_worksheet"), "source"),
}
# An option for a table, and the other inputs that it applies to.
_ALSO_FOR = {"encoding": ("domain", "source"), "skip_bad_rows": ("source",), "decimal": ("source",)}
# An option, and the feature that a document must have for it.
_FEATURES = {
    "angle": "angle",
    "count": "placing",
    "density": "nonuniform",
    "equal_area": "projection",
    "relax": "placing",
    "source": "nonuniform",
    "where": "outline",
}


def load_document(
    arguments: Namespace, console: Console, check_count: Callable[[int], None] = lambda count: None
) -> Document:
    """The document that the options describe, checked to pose a problem.

    `check_count` may refuse the number of points before they are placed, which can take minutes.
    """
    _check_combinations(arguments)
    check_bounds(arguments)
    check_placing(arguments)
    check_prices(arguments)
    found = _read_input(arguments, console)
    points, parts = (
        (found if isinstance(found, Points) else None),
        (found if isinstance(found, Parts) else None),
    )
    check_parts(arguments, parts)
    if isinstance(found, Document):
        document = found
    elif parts is not None and arguments.z:  # It names the third axis of the domain's vertices.
        document = Document.from_points(np.empty((0, 3)))
    else:
        document = Document.from_points() if points is None else assembly.document_of(points)
    if arguments.box is not None:
        document = with_box(document, arguments.box)
    is_bounded = arguments.domain is not None or arguments.box is not None

    if arguments.source is not None or arguments.density is not None:
        document = replace(document, density=UNIFORM)
    if arguments.power not in (None, 2):
        require(document, "power", "--power")
    if arguments.power is not None:
        document = replace(document, power=arguments.power)
    for option, feature in _FEATURES.items():
        if getattr(arguments, option):
            require(document, feature, f"--{option.replace('_', '-')}")
    given = {key: getattr(arguments, key) for key in ("eps", "method", "steps")}
    document = replace(document, angle=document.angle if arguments.angle is None else arguments.angle)
    document = document.viewed(**{key: value for key, value in given.items() if value is not None})
    if arguments.steps is not None and document.view.method != "euler":
        console.note(f"--steps has no effect on the {document.view.method} method; it is for --method euler.")
    in_degrees = points is not None and points.in_degrees
    if arguments.crs and not document.crs:
        document = with_system(document, arguments.crs)
    if arguments.domain is not None and document.in_space:
        document = _with_solid(document, arguments, console)
    elif arguments.domain is not None:
        if parts is not None and _lists_a_solid(arguments):
            console.note("The domain is taken in the plane. With --z COL, its vertices make a polyhedron.")
        placed = _with_outline(document, arguments, console)
        document, in_degrees = placed.document, in_degrees or placed.in_degrees
    if arguments.density is not None:
        has_domain = isinstance(found, Document) or is_bounded
        document = _with_image(document, arguments, has_domain=has_domain)
    if arguments.source is not None:
        as_domain = not is_bounded and (not isinstance(found, Document) or _has_no_outline(found))
        placed = with_source(document, arguments, console, as_domain=as_domain, in_degrees=in_degrees)
        document, in_degrees = placed.document, in_degrees or placed.in_degrees
    require(document, document.view.method, f"--method {document.view.method}")
    for option in ("assign", "whole"):
        if getattr(arguments, option, None):
            require(document, option, f"--{option}")
    document = document.viewed(whole=document.view.whole or arguments.whole)
    if arguments.crs and document.crs == arguments.crs:
        with_system(document, arguments.crs)  # The outline's numbers must fit it too.
    elif arguments.crs:
        console.warn(f"--crs is only for inputs that state no system. These are in {title(document.crs)}.")
    document = _with_coordinates(document, arguments)
    if document.power != 2 and (reason := bending_refusal(document)):
        raise InputError(f"{reason} Leave out --power or --equal-area.")
    if document.density.total is not None:
        if not amount_inside(document):
            raise InputError("Nothing of the source lies within the domain.")
        console.note(holding_note(document))
        if document.coordinates.is_projection and isinstance(document.working_density, Raster):
            console.note(assembly.RESAMPLED)
        is_said = points is not None and points.in_degrees
        if document.coordinates.is_identity and not is_said and _is_in_degrees(document, in_degrees):
            console.note(DEGREES_AS_PLANE)
    if is_bounded or arguments.density_box is not None or arguments.source is not None:
        for note in assembly.points_outside(document):
            console.note(note)
    if arguments.density is not None:
        hint = " --density-box pixels, or --density-box X0,Y0,X1,Y1, puts it elsewhere."
        console.note(assembly.where_image_lies(document) + hint * (arguments.density_box is None))
        for note in image_notes(arguments.density):
            if note == IGNORED_POSITION:
                console.warn(f"{note} --source puts it there, and shares out its counts.")
            else:
                console.note(note)
    if assembly.is_split_by_meridian(document, points is not None and points.in_degrees):
        console.warn(f"{assembly.ACROSS_MERIDIAN} --equal-area joins them up.")
    if warning := area_warning(document, in_degrees):
        console.warn(f"{warning} --equal-area measures true areas.")
    if warning := stretch_warning(document, document.view.eps):
        console.warn(warning)
    if not document.coordinates.is_identity:
        console.note(f"For the cost and prices, distances are in {document.coordinates.description}.")
    document = with_prices(document, points, arguments, console)
    document = with_bounds(document, parts, arguments, console, is_saved=isinstance(found, Document))
    document, parts = with_connected(document, arguments), settled_parts(document, parts, arguments, console)
    check_count(len(document) if parts is None else len(parts.masses))
    document = with_points_placed(document, parts, arguments, console)
    document.problem()
    return document


def _read_input(arguments: Namespace, console: Console) -> Document | Points | Parts:
    if arguments.input is None:
        _refuse_table_options(arguments, "--count" if arguments.count else "--area")
        return Parts.lognormal(arguments.count or 1, arguments.spread or 0.0, arguments.seed or 0)
    piped = arguments.input == "-"
    name = "standard input" if piped else Path(arguments.input).name
    console.report("Reading", 0)
    with naming(name or arguments.input):
        data = (
            read_stream(sys.stdin.buffer if sys.stdin else io.BytesIO())
            if piped
            else read_bytes(arguments.input)
        )
        if is_document(name, data):
            _refuse_table_options(arguments, "a document")
            return parse_document(data)
        found, (summary, *notes) = read_table(data, arguments)
    for note in (f"{name}: {summary}", *notes):
        console.note(note)
    return found


def _refuse_table_options(arguments: Namespace, instead: str) -> None:
    for option in _TABLE_OPTIONS:
        is_used = any(getattr(arguments, other) is not None for other in _ALSO_FOR.get(option, ()))
        is_used |= option == "z" and arguments.input is None and arguments.domain is not None
        if getattr(arguments, option) and not is_used:
            raise InputError(f"--{option.replace('_', '-')} applies to a table, not to {instead}.")


def _check_combinations(arguments: Namespace) -> None:
    if arguments.standardise and arguments.equal_area:
        raise InputError("Choose one of --standardise and --equal-area.")
    if arguments.source is not None and arguments.density is not None:
        raise InputError("Choose one of --source and --density.")
    if arguments.box is not None and arguments.domain is not None:
        raise InputError("Choose one of --box and --domain.")
    for option, needed in _NEEDS.items():
        if getattr(arguments, option) and getattr(arguments, needed) is None:
            raise InputError(f"--{option.replace('_', '-')} needs --{needed}.")


def _has_no_outline(document: Document) -> bool:
    """Whether its domain only came with its points or its source."""
    own = document.density.own_domain
    return document.has_default_domain or (
        own is not None and own.normalize() == document.outline.normalize()
    )


def _is_in_degrees(document: Document, looks_so: bool) -> bool:
    return degree_of(document.crs) is not None if document.crs else looks_so


def _domain_reading(arguments: Namespace) -> Reading:
    return Reading(path=arguments.domain, encoding=arguments.encoding)


def _with_outline(document: Document, arguments: Namespace, console: Console) -> assembly.Placed:
    path = arguments.domain
    with naming(path):
        features = parse_features(read_bytes(path), _domain_reading(arguments))
        outline = outline_of(features, features.matching(arguments.where))
        placed = assembly.with_outline(document, outline, arguments.crs or "")
    choice = len(features) > 1 and not arguments.where and features.name_column()
    console.note(
        f"{path.name}: {outline.summary}" + (f" --where {choice}=… takes only some." if choice else "")
    )
    for note in (*outline.notes, *placed.notes):
        console.note(note)
    if placed.warning:
        console.warn(placed.warning)
    return placed


def _lists_a_solid(arguments: Namespace) -> bool:
    from knothe.files.solids import parse_solid

    with suppress(InputError):  # Reading it as an outline says what is wrong.
        if arguments.domain.suffix.lower() in (".csv", ".tsv", ".txt"):
            parse_solid(read_bytes(arguments.domain), _domain_reading(arguments), ("x", "y", "z"))
            return True
    return False


def _with_solid(document: Document, arguments: Namespace, console: Console) -> Document:
    from knothe.files.solids import parse_solid

    path = arguments.domain
    with naming(path):
        z = None if len(document) else arguments.z
        solid = parse_solid(read_bytes(path), _domain_reading(arguments), document.axis_names, z)
    console.note(f"{path.name}: A convex polyhedron of {len(solid):,} vertices.")
    return replace(document, domain=Solid(solid))


def _with_image(document: Document, arguments: Namespace, *, has_domain: bool) -> Document:
    values = read_density(arguments.density, arguments.invert)
    if arguments.white_point is not None:
        with naming(arguments.density.name):
            values = with_white_point(values, arguments.white_point)
    if arguments.contrast is not None or not len(document):
        with naming(arguments.density.name):
            values = with_contrast(values, 1.0 if arguments.contrast is None else arguments.contrast)
    # With no points and no outline, only the image can say where the domain is.
    in_pixels = arguments.density_box == "pixels" or not (
        arguments.density_box or has_domain or len(document)
    )
    box = assembly.pixel_box(values.shape) if in_pixels else arguments.density_box
    return assembly.with_image(document, values, box, as_domain=not has_domain)


def _with_coordinates(document: Document, arguments: Namespace) -> Document:
    if arguments.standardise:
        return replace(document, coordinates=Coordinates.standardised(document.points))
    if arguments.equal_area or (arguments.area and is_on_globe(document)):
        return document.projected()
    return document
