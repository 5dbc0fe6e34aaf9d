"""TIFF rasters as GIS programs write them: the header alone, or the values within a window.

Only the first image is read, and only from the file that is given: no world file, and no other sidecar.
"""

from __future__ import annotations

import contextlib
import io
import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knothe.files import geotiff
from knothe.files.limits import MAX_PIXELS, check_limit
from knothe.transport.errors import InputError

SIGNATURE = rb"II[*+]\0|MM\0[*+]"
COMPRESSIONS = {
    1: "none",
    5: "LZW",
    7: "JPEG",
    8: "Deflate",
    32773: "PackBits",
    32946: "Deflate",
    34887: "LERC",
    34925: "LZMA",
    50000: "Zstandard",
}
"""By their codes in a TIFF. The bundle carries the decoders of these and no others."""
_MOST_VALUES = 4 * MAX_PIXELS  # Over all bands.
_NO_DATA = 42113  # GDAL's tag for the value that marks a missing pixel.
_METADATA = 42112  # And its tag for XML that may give a scale and an offset.
_ORIENTATION = 274
_LERC = 34887
_ALL = slice(None)


@dataclass(frozen=True)
class Header:
    shape: tuple[int, int]
    """Rows and columns."""
    bands: int
    dtype: np.dtype[Any]
    bits: int
    """Of each value, which may be fewer than those of `dtype`."""
    transform: geotiff.Affine | None
    """None if the file does not say where it lies."""
    crs: str
    """As a document keeps it; "" if it is unknown."""
    no_data: float | None
    compression: int
    photometric: int
    """How the bands make a colour. This, `extra_bands` and `orientation` are the codes of TIFF 6.0."""
    extra_bands: tuple[int, ...]
    orientation: int
    scale: float = 1.0
    offset: float = 0.0
    """A value of the first band stands for itself times `scale`, plus this."""


def is_tiff(source: bytes | Path) -> bool:
    """A pipe cannot be read twice, and is not looked at."""
    if not isinstance(source, bytes):
        try:
            if not source.is_file():
                return False
            with source.open("rb") as stream:
                source = stream.read(4)
        except OSError:
            return False
    return re.match(SIGNATURE, source) is not None


def read_header(source: bytes | Path) -> Header:
    """No pixel is decoded, so the raster may be of any size."""
    with _opened(source) as file:
        page = file.pages.first
        return Header(
            shape=(int(page.imagelength), int(page.imagewidth)),
            bands=int(page.samplesperpixel),
            dtype=np.dtype(page.dtype),
            bits=int(np.max(page.bitspersample)),
            transform=geotiff.transform_of(page.tags),
            crs=geotiff.system_of(page.tags),
            no_data=_no_data(page),
            compression=int(page.compression),
            photometric=int(page.photometric),
            extra_bands=tuple(map(int, page.extrasamples)),
            orientation=int(page.tags.valueof(_ORIENTATION, 1)),
            scale=_stated(page, "scale", 1.0),
            offset=_stated(page, "offset", 0.0),
        )


def read_window(
    source: bytes | Path, rows: slice = _ALL, columns: slice = _ALL, *, first_band: bool = False
) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """The values as stored, of shape (bands, rows, columns), and which pixels have no data.

    The slices have a step of 1. Only the strips or tiles that they meet are decoded.
    With `first_band`, that one alone says which pixels have no data.
    """
    with _opened(source) as file:
        page = file.pages.first
        window = range(page.imagelength)[rows], range(page.imagewidth)[columns]
        values, no_data = _values(file, page, *window), _no_data(page)
        colours = values[: 1 if first_band else max(len(values) - len(page.extrasamples), 1)]
        missing = np.isnan(colours).all(axis=0)
        if no_data is not None:
            with np.errstate(over="ignore"):
                missing |= (colours == no_data).all(axis=0)
        if (mask := _mask_of(file)) is not None:
            missing |= _values(file, mask, *window)[0] == 0
        return values, missing


@contextlib.contextmanager
def _opened(source: bytes | Path) -> Iterator[Any]:
    import tifffile

    logging.getLogger("tifffile").disabled = True  # It would print each oddity that it gets past.
    with io.BytesIO(source) if isinstance(source, bytes) else source.open("rb") as stream:
        try:
            # The formats of microscopes, which this turns off, can name other files.
            with tifffile.TiffFile(stream, is_ome=False, is_lsm=False, is_ndpi=False) as file:
                yield file
        except (InputError, MemoryError):
            raise
        except Exception as error:  # The decoders raise ValueError, RuntimeError, struct.error, …
            raise InputError("The image is damaged or incomplete.") from error


def _no_data(page: Any) -> float | None:
    try:
        return float(page.tags.valueof(_NO_DATA).replace(",", "."))
    except (AttributeError, ValueError):
        return None


def _stated(page: Any, role: str, default: float) -> float:
    found = re.search(rf'sample="0" role="{role}">([^<]*)<', str(page.tags.valueof(_METADATA, "")))
    try:
        return float(found[1]) if found else default
    except ValueError:
        return default


def _mask_of(file: Any) -> Any:
    """GDAL may mark missing pixels in a second image of the same size, in place of a no-data value."""
    with contextlib.suppress(IndexError):
        first, second = file.pages.first, file.pages[1]
        if second.is_mask and second.shaped[2:4] == first.shaped[2:4]:
            return second
    return None


def _values(file: Any, page: Any, rows: range, columns: range) -> NDArray[Any]:
    if page.compression not in COMPRESSIONS:
        known = ", ".join(dict.fromkeys(COMPRESSIONS.values()))
        name = getattr(page.compression, "name", page.compression)
        raise InputError(f"The TIFF's compression is {name}. Save it with one of these: {known}.")
    planes, depth, height, width, interleaved = page.shaped
    if depth > 1 or page.dtype is None or page.dtype.kind not in "fiub":
        raise InputError("The TIFF must hold one layer of real numbers.")
    check_limit(len(rows) * len(columns), MAX_PIXELS, "pixels")
    check_limit(len(rows) * len(columns) * page.samplesperpixel, _MOST_VALUES, "values")
    values = np.zeros((planes, interleaved, len(rows), len(columns)), page.dtype)
    if values.size:
        for plane, top, left, block in (_plain_rows if page.is_final else _blocks)(file, page, rows, columns):
            down = slice(max(rows.start - top, 0), min(rows.stop, height) - top)
            across = slice(max(columns.start - left, 0), min(columns.stop, width) - left)
            part = np.moveaxis(block[down, across], 2, 0)
            row, column = max(top - rows.start, 0), max(left - columns.start, 0)
            values[plane, :, row : row + part.shape[1], column : column + part.shape[2]] = part
    return values.reshape(planes * interleaved, len(rows), len(columns))


_Block = tuple[
    int, int, int, NDArray[Any]
]  # Its plane, top row and left column; values by row, column, band.


def _plain_rows(file: Any, page: Any, rows: range, columns: range) -> Iterator[_Block]:
    """An uncompressed raster may be a single strip, far larger than the window."""
    planes, _, height, width, interleaved = page.shaped
    dtype = page.dtype.newbyteorder(file.byteorder)
    pixel = interleaved * dtype.itemsize
    for plane, row in product(range(planes), rows):
        file.filehandle.seek(page.dataoffsets[0] + ((plane * height + row) * width + columns.start) * pixel)
        line = np.frombuffer(file.filehandle.read(len(columns) * pixel), dtype)
        yield plane, row, columns.start, line.reshape(1, len(columns), interleaved)


def _blocks(file: Any, page: Any, rows: range, columns: range) -> Iterator[_Block]:
    planes, _, height, width, interleaved = page.shaped
    tall, wide = (page.tilelength, page.tilewidth) if page.is_tiled else (page.rowsperstrip, width)
    check_limit(tall * wide * interleaved, _MOST_VALUES, "values in one strip or tile")
    down, across = -(-height // tall), -(-width // wide)
    met = (range(span.start // side, span[-1] // side + 1) for span, side in ((rows, tall), (columns, wide)))
    for plane, row, column in product(range(planes), *met):
        index = (plane * down + row) * across + column
        if size := page.databytecounts[index]:
            file.filehandle.seek(page.dataoffsets[index])
            packed = file.filehandle.read(min(size, file.filehandle.size))
            block = page.decode(packed, index, jpegtables=page.jpegtables)[0][0]
            if page.compression == _LERC and block.dtype.kind == "f":
                block = _with_gaps(block, packed)
        else:  # A sparse file leaves out the blocks that hold no data.
            block = np.full((tall, wide, interleaved), _no_data(page) or 0, page.dtype)
        yield plane, row * tall, column * wide, block


def _with_gaps(block: NDArray[Any], packed: bytes) -> NDArray[Any]:
    """LERC stores NaN in a mask of its own, which tifffile leaves out."""
    import imagecodecs

    decode: Any = imagecodecs.lerc_decode
    _, valid = decode(packed, masks=True)
    if valid is None:
        return block
    return np.where(np.moveaxis(valid.reshape(-1, *block.shape[:2]), 0, 2), block, np.nan)
