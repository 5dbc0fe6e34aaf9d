"""The .knothe format: a whole document as readable JSON, in which every number survives exactly."""

import base64
import json
import math
import zlib
from collections.abc import Iterator
from typing import Any, TypeVar, get_args

import numpy as np
import shapely

from knothe.files.atomic import atomic_path
from knothe.files.limits import MAX_PIXELS, MAX_STEPS, MAX_VERTICES, check_limit
from knothe.files.text import StrPath, decode, parse_json
from knothe.model.coordinates import Coordinates, Floats, Kind
from knothe.model.document import DEFAULT_LAYERS, Document, Domain
from knothe.model.layers import LAYERS
from knothe.transport.density import DENSITIES, UNIFORM, Density, Grid
from knothe.transport.errors import InputError
from knothe.transport.methods import METHODS
from knothe.transport.problem import as_domain

VERSION = 2  # The newest version of the format, and the one that is written.
_READABLE_PIXELS = 1024
"""Larger densities are packed: nobody reads them, and as text they would be a hundred times the size."""
_PACKINGS = (("uint8", 255), ("uint16", 255 * 255), ("uint16", 65535), ("float64", 1))
"""A type and the divisor that turns it into the density. Images fit the first three exactly."""
_BLOCK = 2_000  # Points turned into text at a time.

T = TypeVar("T")


def has_header(data: bytes) -> bool:
    return b'"format":"knothe"' in b"".join(data[:80].split())


def write_document(document: Document, path: StrPath) -> None:
    """Save atomically: on any failure the old file is left whole."""
    with atomic_path(path) as temporary, temporary.open("wb") as stream:
        # A lone surrogate has no UTF-8 form, and the escape that replaces it is valid JSON.
        stream.writelines(piece.encode("utf-8", "backslashreplace") for piece in _pieces(document))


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
        _whole(saved, "version", 1, VERSION)
        return _document(saved)
    except InputError as error:
        raise InputError(f"The document is damaged. {error}") from None


def _json(value: object) -> str:
    try:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)
    except ValueError:
        raise InputError("The document holds a number that is not finite, and cannot be saved.") from None


def _pieces(document: Document) -> Iterator[str]:
    """The file in small pieces, so that saving in the background never holds up the window."""
    coordinates = document.coordinates
    head = {
        "format": "knothe",
        "version": VERSION,
        "title": document.title,
        "note": document.note,
        "method": document.method,
        "steps": int(document.steps),
        "eps": "inf" if math.isinf(document.eps) else float(document.eps),
        "layers": [layer for layer in LAYERS if layer in document.layers],
        "angle": float(document.angle),
        "colouring": document.colouring,
        "time": float(document.time),
        "axis_names": list(document.axis_names),
        "frame": None if coordinates.is_identity else vars(coordinates),
    }
    yield "{\n" + "".join(f'  "{key}": {_json(value)},\n' for key, value in head.items())
    yield '  "points": ['
    for start in range(0, len(document), _BLOCK):
        block = slice(start, start + _BLOCK)
        numbers = np.column_stack([document.points[block], document.masses[block]])
        _json(float(np.abs(numbers).max()))
        rows = zip(numbers.tolist(), document.colours[block].tolist(), document.labels[block], strict=True)
        yield "," * bool(start) + ",".join(
            f'\n    {{"x": {x!r}, "y": {y!r}, "mass": {mass!r}, "colour": {colour}'
            + (f', "label": {_json(label)}}}' if label else "}")
            for (x, y, mass), colour, label in rows
        )
    yield f'\n  ],\n  "domain": {_json(shapely.geometry.mapping(document.domain))},\n  "density": '
    yield from _density_pieces(document.density)
    yield "\n}\n"


def _density_pieces(density: Density) -> Iterator[str]:
    if isinstance(density, Grid):
        yield from _grid_pieces(density.values)
    else:
        arrays = {name: getattr(density, name).tolist() for name in density.saved_arrays}
        yield _json(None if density == UNIFORM else {"kind": density.kind, **arrays})


def _grid_pieces(density: Floats) -> Iterator[str]:
    if density.size <= _READABLE_PIXELS:
        rows = ",".join(f"\n    {_json(row)}" for row in density.tolist())
        yield f'{{"kind": "grid", "rows": [{rows}\n  ]}}'
    else:
        blocks = np.array_split(density.ravel(), 1 + density.size // 250_000)
        dtype, divisor = next(packing for packing in _PACKINGS if all(_fits(b, *packing) for b in blocks))
        yield _json({"kind": "packed", "shape": density.shape, "type": dtype, "divisor": divisor})[:-1]
        packer = zlib.compressobj(3)
        packed = b"".join(packer.compress(_pack(b, dtype, divisor)) for b in blocks) + packer.flush()
        yield ', "data": "'
        for start in range(0, len(packed), 3 << 18):
            yield base64.b64encode(packed[start : start + (3 << 18)]).decode()
        yield '"}'


def _fits(values: Floats, dtype: str, divisor: int) -> bool:
    if dtype == "float64":
        return True
    return bool(values.min() >= 0 and values.max() <= 1) and np.array_equal(
        np.rint(values * divisor) / divisor, values
    )


def _pack(values: Floats, dtype: str, divisor: int) -> bytes:
    scaled = values if dtype == "float64" else np.rint(values * divisor)
    return scaled.astype(np.dtype(dtype).newbyteorder("<")).tobytes()


def _document(saved: dict[str, Any]) -> Document:
    rows = _member(saved, "points", list)
    numbers, colours, labels = np.empty((len(rows), 3)), np.empty(len(rows), np.int64), []
    for i, row in enumerate(rows):
        try:
            if not isinstance(row, dict):
                raise InputError("It is not an object.")
            numbers[i] = _number(row, "x"), _number(row, "y"), _number(row, "mass", 1.0, least=0)
            colours[i] = _whole(row, "colour", 0, 2**53, i)
            labels.append(_member(row, "label", str, ""))
        except InputError as error:
            raise InputError(f"Point {i + 1}: {error}") from None
    method = _member(saved, "method", str, "adaptive")
    if method not in METHODS:
        raise InputError(f'"method" must be one of {", ".join(METHODS)}.')
    layers = _member(saved, "layers", list, list(DEFAULT_LAYERS))
    if len(names := _member(saved, "axis_names", list, ["", ""])) != 2:
        raise InputError('"axis_names" must be two texts.')
    return Document(
        numbers[:, :2],
        numbers[:, 2],
        tuple(labels),
        colours,
        _domain(_member(saved, "domain", dict)),
        density=UNIFORM if saved.get("density") is None else _density(_member(saved, "density", dict)),
        coordinates=Coordinates()
        if saved.get("frame") is None
        else _coordinates(_member(saved, "frame", dict)),
        method=method,
        steps=_whole(saved, "steps", 1, MAX_STEPS, 500),
        eps=math.inf if saved.get("eps") == "inf" else _number(saved, "eps", 1.0, least=0),
        layers=frozenset(layer for layer in LAYERS if layer in layers),
        angle=_number(saved, "angle", 0.0),
        colouring=_member(saved, "colouring", str, "distinct"),  # Version 1 had no other.
        time=min(_number(saved, "time", 0.0, least=0), 1.0),
        axis_names=(str(names[0]), str(names[1])),
        title=_member(saved, "title", str, ""),
        note=_member(saved, "note", str, ""),
    )


def _domain(saved: dict[str, Any]) -> Domain:
    coordinates = _member(saved, "coordinates", list)
    several = saved.get("type") == "MultiPolygon"
    polygons = []
    for rings in coordinates if several else [coordinates]:
        if saved.get("type") not in ("Polygon", "MultiPolygon") or not isinstance(rings, list) or not rings:
            raise InputError('"domain" must be a GeoJSON Polygon or MultiPolygon.')
        shell, *holes = (_array({"domain": ring}, "domain", (None, 2)) for ring in rings)
        if min(map(len, [shell, *holes])) < 4:
            raise InputError('A ring of "domain" has fewer than three vertices.')
        polygons.append(shapely.Polygon(shell, holes))
    domain = shapely.MultiPolygon(polygons) if several else polygons[0]
    check_limit(int(shapely.get_num_coordinates(domain)), 2 * MAX_VERTICES, "vertices")
    as_domain(domain)
    return domain


def _coordinates(saved: dict[str, Any]) -> Coordinates:
    (x, y), (sx, sy) = _array(saved, "centre", (2,)).tolist(), _array(saved, "scale", (2,)).tolist()
    if saved.get("kind") not in get_args(Kind):
        raise InputError(f'The frame\'s "kind" must be one of {", ".join(get_args(Kind))}.')
    coordinates = Coordinates(saved["kind"], (x, y), (sx, sy))
    if min(sx, sy) <= 0 or (coordinates.is_projection and abs(y) >= 90):
        raise InputError('"frame" has an impossible scale or centre.')
    return coordinates


def _density(saved: dict[str, Any]) -> Density:
    kind = saved.get("kind")
    if kind in ("grid", "packed"):
        values = _array(saved, "rows", (None, None)) if kind == "grid" else _unpack(saved)
        values.flags.writeable = False
        return Grid(values)
    if kind not in list(DENSITIES):
        raise InputError(f'The density\'s "kind" must be {", ".join(DENSITIES)} or packed.')
    density = DENSITIES[str(kind)]
    return density(*(_array(saved, name, shape) for name, shape in density.saved_arrays.items()))


def _unpack(saved: dict[str, Any]) -> Floats:
    height, width = (int(side) for side in _array(saved, "shape", (2,)))
    check_limit(height * width, MAX_PIXELS, "pixels")
    if min(height, width) < 1 or (saved.get("type"), saved.get("divisor")) not in _PACKINGS:
        raise InputError('The density\'s "shape", "type" or "divisor" is wrong.')
    dtype = np.dtype(saved["type"]).newbyteorder("<")
    size = height * width * dtype.itemsize
    unpacker = zlib.decompressobj()
    try:
        data = unpacker.decompress(base64.b64decode(_member(saved, "data", str), validate=True), size + 1)
    except (ValueError, zlib.error):
        raise InputError('The density\'s "data" cannot be unpacked.') from None
    if len(data) != size or not unpacker.eof:
        raise InputError('The density\'s "data" does not match its "shape".')
    return np.frombuffer(data, dtype).reshape(height, width) / float(saved["divisor"])


def _member(owner: dict[str, Any], key: str, kind: type[T], default: T | None = None) -> T:
    value = owner.get(key, default)
    if not isinstance(value, kind):
        wanted = {float: "a number", str: "text", list: "a list", dict: "an object"}[kind]
        raise InputError(f'"{key}" must be {wanted}.' if key in owner else f'"{key}" is missing.')
    return value


def _number(owner: dict[str, Any], key: str, default: float | None = None, least: float = -math.inf) -> float:
    value = _member(owner, key, float, default)
    if not math.isfinite(value) or value < least:
        raise InputError(f'"{key}" cannot be {value:g}.')
    return value


def _whole(owner: dict[str, Any], key: str, least: int, most: int, default: int | None = None) -> int:
    value = _number(owner, key, None if default is None else float(default), least)
    if not value.is_integer() or value > most:
        raise InputError(f'"{key}" cannot be {value:g}.')
    return int(value)


def _array(owner: dict[str, Any], key: str, shape: tuple[int | None, ...]) -> Floats:
    """A member as an array of finite numbers; None in `shape` stands for any length."""
    try:
        array = np.array(owner.get(key))
    except ValueError:
        array = np.empty(0)
    fits = array.ndim == len(shape) and all(n in (None, m) for n, m in zip(shape, array.shape, strict=True))
    if not (fits and array.size and array.dtype == np.float64 and np.isfinite(array).all()):
        raise InputError(f'"{key}" does not hold the numbers that it should.')
    return array
