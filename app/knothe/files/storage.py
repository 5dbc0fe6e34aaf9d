"""The .knothe format: a whole document as readable JSON, in which every number survives exactly."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from knothe.files import crs
from knothe.files.atomic import atomic_path
from knothe.files.limits import MAX_CELLS, MAX_FILE_BYTES, MAX_STEPS, check_limit
from knothe.files.members import array_of, as_json, member, number, whole
from knothe.files.saved_attributes import attribute_pieces, parse_attributes, parse_source, source_pieces
from knothe.files.saved_bounds import bounds_pieces, parse_bounds
from knothe.files.saved_coordinates import frame_member, parse_frame
from knothe.files.saved_density import density_pieces, parse_density
from knothe.files.saved_domain import domain_pieces, parse_domain
from knothe.files.saved_solid import parse_space, space_members
from knothe.files.text import StrPath, decode, parse_json
from knothe.geometry.arrays import Floats
from knothe.model.camera import Camera
from knothe.model.coordinates import Coordinates
from knothe.model.document import Document
from knothe.model.finishing import FINISHES
from knothe.model.layers import LAYERS
from knothe.model.stipple import DOT_SIZES
from knothe.model.view_settings import DEFAULT_LAYERS, ViewSettings
from knothe.transport.density import UNIFORM
from knothe.transport.errors import InputError
from knothe.transport.methods import METHODS
from knothe.transport.problem import check_power

VERSION = 3  # The newest version of the format, and the one that is written.
_BLOCK = 2_000  # Points turned into text at a time.


def has_header(data: bytes) -> bool:
    return b'"format":"knothe"' in b"".join(data[:80].split())


def write_document(document: Document, path: StrPath) -> None:
    """Save atomically: on any failure the old file is left whole."""
    with atomic_path(path) as temporary, temporary.open("wb") as stream:
        values = 0
        for piece in _pieces(document):
            # A lone surrogate has no UTF-8 form, and the escape that replaces it is valid JSON.
            stream.write(piece.encode("utf-8", "backslashreplace"))
            values += sum(map(piece.count, ",[{"))
            if values > MAX_CELLS or stream.tell() > MAX_FILE_BYTES:
                raise InputError(
                    f"The document would hold over {MAX_CELLS:,} values or {MAX_FILE_BYTES:,} bytes, "
                    "and could not be opened again."
                )


def parse_document(data: bytes, max_points: int) -> Document:
    try:
        saved = parse_json(decode(data, "utf-8")[0])
    except InputError as error:
        raise InputError(f"The document is damaged. {error}") from None
    if not isinstance(saved, dict) or saved.get("format") != "knothe":
        raise InputError("This is not a Knothe document.")
    version = saved.get("version")
    if isinstance(version, float) and version > VERSION:
        raise InputError(
            f"This document has format version {version:g}, from a newer Knothe; this one reads up to "
            f"version {VERSION}. Update Knothe to open it."
        )
    if isinstance(saved.get("points"), list):
        check_limit(len(saved["points"]), max_points, "points")
    try:
        whole(saved, "version", 1, VERSION)
        return _document(saved)
    except InputError as error:
        raise InputError(f"The document is damaged. {error}") from None


def _pieces(document: Document) -> Iterator[str]:
    """The file in small pieces, so that saving in the background never holds up the window."""
    head = {
        "format": "knothe",
        "version": VERSION,
        "title": document.title,
        "note": document.note,
        "method": document.view.method,
        "steps": int(document.view.steps),
        "eps": "inf" if math.isinf(document.view.eps) else float(document.view.eps),
        "layers": [layer for layer in LAYERS if layer in document.view.layers],
        "angle": float(document.angle),
        "power": float(document.power),
        "colouring": document.view.colouring,
        "time": float(document.view.time),
        "dot_size": float(document.view.dot_size),
        **{name: True for name in FINISHES if getattr(document.view, name)},
        "axis_names": list(document.axis_names),
        "crs": document.crs,
        "frame": None if document.coordinates.is_identity else frame_member(document.coordinates),
    }
    yield "{\n" + "".join(f'  "{key}": {as_json(value)},\n' for key, value in head.items())
    if document.prices is not None:
        yield f'  "prices": {as_json(document.prices.tolist())},\n'
    yield from bounds_pieces(document)
    yield '  "points": ['
    for start in range(0, len(document), _BLOCK):
        block = slice(start, start + _BLOCK)
        numbers = np.column_stack([document.points[block], document.masses[block]])
        as_json(float(np.abs(numbers).max()))
        row_of = ", ".join(f'"{key}": %r' for key in (*"xyz"[: document.dimension], "mass"))
        rows = zip(numbers.tolist(), document.colours[block].tolist(), document.labels[block], strict=True)
        yield "," * bool(start) + ",".join(
            f'\n    {{{row_of % tuple(values)}, "colour": {colour}'
            + (f', "label": {as_json(label)}}}' if label else "}")
            for values, colour, label in rows
        )
    yield "\n  ],\n  "
    yield from attribute_pieces(document.attributes)
    if document.in_space:
        yield "".join(f',\n  "{key}": {as_json(value)}' for key, value in space_members(document).items())
    else:
        yield ',\n  "domain": '
        yield from domain_pieces(document.outline)
    if document.density.total is not None:
        yield ',\n  "source": '
        yield from source_pieces(document.source)
    yield ',\n  "density": '
    yield from density_pieces(document.density)
    yield "\n}\n"


def _document(saved: dict[str, Any]) -> Document:
    rows = member(saved, "points", list)
    axes = "xyz" if member(saved, "domain", dict).get("type") == "Polyhedron" else "xy"
    numbers, colours, labels = np.empty((len(rows), len(axes) + 1)), np.empty(len(rows), np.int64), []
    for i, row in enumerate(rows):
        try:
            if not isinstance(row, dict):
                raise InputError("It is not an object.")
            numbers[i] = *(number(row, axis) for axis in axes), number(row, "mass", 1.0, least=0)
            colours[i] = whole(row, "colour", 0, 2**53, i)
            labels.append(member(row, "label", str, ""))
        except InputError as error:
            raise InputError(f"Point {i + 1}: {error}") from None
    method = member(saved, "method", str, "adaptive")
    if method not in METHODS:
        raise InputError(f'"method" must be one of {", ".join(METHODS)}.')
    layers = member(saved, "layers", list, list(DEFAULT_LAYERS))
    names = member(saved, "axis_names", list, [""] * len(axes))
    if len(names) != len(axes) or not all(isinstance(name, str) for name in names):
        raise InputError('"axis_names" must be one text for each axis.')
    domain, camera = (
        parse_space(saved) if "z" in axes else (parse_domain(member(saved, "domain", dict)), Camera())
    )
    view = ViewSettings(
        method=method,
        steps=whole(saved, "steps", 1, MAX_STEPS, 500),
        eps=math.inf if saved.get("eps") == "inf" else number(saved, "eps", 1.0, least=0),
        layers=frozenset(layer for layer in LAYERS if layer in layers),
        colouring=member(saved, "colouring", str, "distinct"),  # Version 1 had no other.
        time=min(number(saved, "time", 0.0, least=0), 1.0),
        dot_size=min(number(saved, "dot_size", 1.0, least=DOT_SIZES[0]), DOT_SIZES[1]),
        camera=camera,
        **{name: member(saved, name, bool, False) for name in FINISHES},
    )
    density = UNIFORM if saved.get("density") is None else parse_density(member(saved, "density", dict))
    return Document(
        numbers[:, :-1],
        numbers[:, -1],
        tuple(labels),
        colours,
        domain,
        density=density,
        coordinates=Coordinates()
        if saved.get("frame") is None
        else parse_frame(member(saved, "frame", dict), len(axes)),
        angle=number(saved, "angle", 0.0),
        power=check_power(number(saved, "power", 2.0)),
        axis_names=tuple(names),
        attributes=parse_attributes(saved),
        source=parse_source(member(saved, "source", dict, {}), density),
        crs=_system(member(saved, "crs", str, "")),
        prices=_prices(saved, len(rows)),
        view=view,
        title=member(saved, "title", str, ""),
        note=member(saved, "note", str, ""),
        **parse_bounds(saved, len(rows)),
    )


def _prices(saved: dict[str, Any], count: int) -> Floats | None:
    if saved.get("prices") is None:
        return None
    return np.empty(0) if saved["prices"] == [] and not count else array_of(saved, "prices", (count,))


def _system(saved: str) -> str:
    if crs.names_a_file(saved):
        raise InputError('"crs" refers to another file.')
    return saved
