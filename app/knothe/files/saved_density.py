"""A density as a document saves it."""

import base64
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from knothe.files.limits import MAX_PIXELS, check_limit
from knothe.files.members import array_of, as_json, member
from knothe.model.coordinates import Floats
from knothe.transport.density import DENSITIES, UNIFORM, Density, Grid
from knothe.transport.errors import InputError

_READABLE_PIXELS = 1024
"""Larger densities are packed: nobody reads them, and as text they would be a hundred times the size."""
_PACKINGS = (("uint8", 255), ("uint16", 255 * 255), ("uint16", 65535), ("float64", 1))
"""A type and the divisor that turns it into the density. Images fit the first three exactly."""


def density_pieces(density: Density) -> Iterator[str]:
    if isinstance(density, Grid):
        yield from _grid_pieces(density.values)
        yield "}" if density.box is None else f', "box": {as_json(density.box)}}}'
    else:
        arrays = {name: getattr(density, name).tolist() for name in density.saved_arrays}
        yield as_json(None if density == UNIFORM else {"kind": density.kind, **arrays})


def _grid_pieces(density: Floats) -> Iterator[str]:
    """The object, but for its closing brace."""
    if density.size <= _READABLE_PIXELS:
        rows = ",".join(f"\n    {as_json(row)}" for row in density.tolist())
        yield f'{{"kind": "grid", "rows": [{rows}\n  ]'
    else:
        blocks = np.array_split(density.ravel(), 1 + density.size // 250_000)
        dtype, divisor = next(packing for packing in _PACKINGS if all(_fits(b, *packing) for b in blocks))
        yield as_json({"kind": "packed", "shape": density.shape, "type": dtype, "divisor": divisor})[:-1]
        packer = zlib.compressobj(3)
        packed = b"".join(packer.compress(_pack(b, dtype, divisor)) for b in blocks) + packer.flush()
        yield ', "data": "'
        for start in range(0, len(packed), 3 << 18):
            yield base64.b64encode(packed[start : start + (3 << 18)]).decode()
        yield '"'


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
    kind = saved.get("kind")
    if kind in ("grid", "packed"):
        values = array_of(saved, "rows", (None, None)) if kind == "grid" else _unpack(saved)
        values.flags.writeable = False
        box = None if saved.get("box") is None else tuple(array_of(saved, "box", (4,)).tolist())
        return Grid(values, box)
    if kind not in list(DENSITIES):
        raise InputError(f'The density\'s "kind" must be {", ".join(DENSITIES)} or packed.')
    density = DENSITIES[str(kind)]
    return density(*(array_of(saved, name, shape) for name, shape in density.saved_arrays.items()))


def _unpack(saved: dict[str, Any]) -> Floats:
    height, width = (int(side) for side in array_of(saved, "shape", (2,)))
    check_limit(height * width, MAX_PIXELS, "pixels")
    if min(height, width) < 1 or (saved.get("type"), saved.get("divisor")) not in _PACKINGS:
        raise InputError('The density\'s "shape", "type" or "divisor" is wrong.')
    dtype = np.dtype(saved["type"]).newbyteorder("<")
    size = height * width * dtype.itemsize
    unpacker = zlib.decompressobj()
    try:
        data = unpacker.decompress(base64.b64decode(member(saved, "data", str), validate=True), size + 1)
    except (ValueError, zlib.error):
        raise InputError('The density\'s "data" cannot be unpacked.') from None
    if len(data) != size or not unpacker.eof:
        raise InputError('The density\'s "data" does not match its "shape".')
    return np.frombuffer(data, dtype).reshape(height, width) / float(saved["divisor"])
