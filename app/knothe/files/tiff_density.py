"""A TIFF raster as a density: its measurements as they are, or its shades as in any other image."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knothe.files.rasters import COMPRESSIONS, Header, read_header, read_window
from knothe.files.tables.arrays import as_density
from knothe.geometry.arrays import Floats

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _LAB = 0, 1, 2, 8  # The photometric codes.
_PREMULTIPLIED, _ALPHA = 1, 2  # The codes of an extra band that is opacity.
_LUMA = (19595, 38470, 7471)  # Of red, green and blue, in 65,536ths, as Pillow has them for other images.
IGNORED_POSITION = "The TIFF says where it lies, but a density does not use that."


def is_raster(header: Header) -> bool:
    """Palettes, inks, YCbCr and the compressions of fax machines and browsers are left to Pillow."""
    is_plain = header.photometric in (_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _LAB)
    return _is_measured(header) or (is_plain and header.compression in COMPRESSIONS)


def raster_density(data: bytes, header: Header, invert: bool) -> Floats:
    """A pixel with no data weighs nothing, either way round."""
    bands, missing = read_window(data)
    if _is_measured(header):
        density = as_density(np.where(missing, 0, bands[0]), invert)
    else:
        density = _shades(bands, header, invert)
    density[missing] = 0
    return density


def tiff_notes(source: bytes | Path) -> list[str]:
    """What a density leaves out of a TIFF."""
    header, notes = read_header(source), []
    colours = 3 if header.photometric == _RGB and not _is_measured(header) else 1
    unused = header.bands - colours - (_opacity_band(header) is not None)
    if unused > 0 and header.photometric in (_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB):
        notes.append(f"Of its {header.bands} bands, the density takes the first{' three' * (colours > 1)}.")
    if header.transform is not None:
        notes.append(IGNORED_POSITION)
        if not _is_measured(header):
            notes.append("Its values are taken as shades, so unless it is inverted, the least weigh most.")
    return notes


def _is_measured(header: Header) -> bool:
    """Floats, and signed or wide integers, are measurements and not shades."""
    return header.photometric != _LAB and (header.dtype.kind not in "ub" or header.bits > 16)


def _opacity_band(header: Header) -> int | None:
    """Counted from the end."""
    kinds = () if _is_measured(header) else header.extra_bands
    return next((at - len(kinds) for at, kind in enumerate(kinds) if kind in (_PREMULTIPLIED, _ALPHA)), None)


def _shades(bands: NDArray[Any], header: Header, invert: bool) -> Floats:
    white, grey = 2**header.bits - 1, bands[0].astype(np.float64)  # The first band of Lab is the lightness.
    if header.photometric == _RGB and len(bands) >= 3:
        grey = np.floor(sum(band * (share / 65536) for band, share in zip(bands, _LUMA, strict=False)) + 0.5)
    at = _opacity_band(header)
    if at is not None and header.extra_bands[at] == _PREMULTIPLIED:
        grey = np.minimum(np.rint(grey * white / np.maximum(bands[at], 1)), white)
    density: Floats = grey if invert != (header.photometric == _WHITE_IS_ZERO) else white - grey
    return np.asarray(density / white if at is None else density * bands[at] / white**2)
