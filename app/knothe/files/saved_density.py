"""A density as a document saves it: its kind, and the arrays that it names."""

import base64
import math
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from knothe.files.limits import MAX_PIXELS, check_limit
from knothe.files.members import array_of, as_json, member
from knothe.model.coordinates import Floats
from knothe.transport.atoms_source import Atoms
from knothe.transport.density import UNIFORM, Density, Gaussian, Grid
from knothe.transport.errors import InputError
from knothe.transport.raster import Raster
from knothe.transport.regions import Regions

DENSITIES: dict[str, type[Density]] = {kind.kind: kind for kind in (Atoms, Gaussian, Grid, Raster, Regions)}
_OPTIONAL = ("box",)
_READABLE_VALUES = 1024
"""Larger arrays are packed: nobody reads them, and as text they would be many times the size."""
_PACKINGS = (("uint8", 255), ("uint16", 255 * 255), ("uint16", 65535), ("float64", 1))
"""A type and the divisor that turns it into the values. Images fit the first three exactly."""


def density_pieces(density: Density) -> Iterator[str]:
    if density == UNIFORM:
        yield "null"
        return
    yield f'{{"kind": "{density.kind}"'
    for name, values in density.saved().items():
        if values is not None:
            yield f',\n    "{name}": '
            yield from _array_pieces(np.asarray(values, float))
    yield "}"


def _array_pieces(values: Floats) -> Iterator[str]:
    if values.size <= _READABLE_VALUES:
        yield as_json(values.tolist())
        return
    blocks = np.array_split(values.ravel(), 1 + values.size // 250_000)
    dtype, divisor = next(packing for packing in _PACKINGS if all(_fits(b, *packing) for b in blocks))
    yield as_json({"shape": values.shape, "type": dtype, "divisor": divisor})[:-1] + ', "data": "'
    packer = zlib.compressobj(3)
    packed = b"".join(packer.compress(_pack(b, dtype, divisor)) for b in blocks) + packer.flush()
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


def parse_density(saved: dict[str, Any]) -> Density:
    if saved.get("kind") == "packed":  # Before version 3 only a grid was packed, and as a kind of its own.
        saved = {"kind": "grid", "rows": saved, "box": saved.get("box")}
    if saved.get("kind") not in list(DENSITIES):
        raise InputError(f'The density\'s "kind" must be one of {", ".join(DENSITIES)}.')
    density, arrays = DENSITIES[saved["kind"]], {}
    for name, shape in density.saved_arrays.items():
        if name not in _OPTIONAL or saved.get(name) is not None:
            is_packed = isinstance(saved.get(name), dict)
            arrays[name] = _unpack(saved[name], shape) if is_packed else array_of(saved, name, shape)
            arrays[name].flags.writeable = False
    return density.restored(**arrays)


def _unpack(saved: dict[str, Any], wanted: tuple[int | None, ...]) -> Floats:
    shape = [int(side) for side in array_of(saved, "shape", (len(wanted),))]
    check_limit(math.prod(shape), MAX_PIXELS, "pixels")
    fits = all(side >= 1 and n in (None, side) for n, side in zip(wanted, shape, strict=True))
    if not fits or (saved.get("type"), saved.get("divisor")) not in _PACKINGS:
        raise InputError('The density\'s "shape", "type" or "divisor" is wrong.')
    dtype = np.dtype(saved["type"]).newbyteorder("<")
    size = math.prod(shape) * dtype.itemsize
    unpacker = zlib.decompressobj()
    try:
        data = unpacker.decompress(base64.b64decode(member(saved, "data", str), validate=True), size + 1)
    except (ValueError, zlib.error):
        raise InputError('The density\'s "data" cannot be unpacked.') from None
    if len(data) != size or not unpacker.eof:
        raise InputError('The density\'s "data" does not match its "shape".')
    return np.frombuffer(data, dtype).reshape(shape) / float(saved["divisor"])
