"""Densities from images."""

from __future__ import annotations

import importlib
import io
import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from knothe.files.limits import MAX_PIXELS, check_limit
from knothe.files.rasters import SIGNATURE, is_tiff, read_header
from knothe.files.tiff_density import is_raster, raster_density, tiff_notes
from knothe.model.coordinates import Floats
from knothe.transport.errors import InputError

if TYPE_CHECKING:
    from PIL.Image import Image

_PNG = b"\x89PNG"  # How a PNG file starts.
_SIGNATURES = {
    "Png": _PNG,
    "Jpeg": rb"\xff\xd8\xff",
    "Tiff": SIGNATURE,
    "WebP": rb"RIFF....WEBP",
    "Bmp": rb"BM.{12}[\x0c(48@l|]\0\0\0",  # With the size of its header, since a table may start with BMI.
    "Gif": rb"GIF8[79]a",
}
"""By Pillow's name for each format. Only the decoder that a file's signature names is ever tried."""
_PHOTOMETRIC = 262  # The TIFF tag that is 0 where zero is white.
_ORIENTATION = 0x0112  # The EXIF tag.
_DEEP_CHANNELS = {"ya16be": 2, "rgb48be": 3, "rgba64be": 4}  # By FFmpeg's name for a 16-bit pixel format.


def is_image(data: bytes) -> bool:
    return _kind(data) is not None


def parse_image(data: bytes, invert: bool) -> Floats:
    """The density, top row first. Dark is heavy, or light with `invert`."""
    header = read_header(data) if _kind(data) == "Tiff" else None
    if header is not None and is_raster(header):
        return _upright(raster_density(data, header, invert), header.orientation)
    image = _open(data)
    _scale_transparent_grey(data, image)
    density = _deep_density(data, invert) if _is_deep(data) else _image_density(image, invert)
    if header is not None and header.no_data is not None:
        density[(np.atleast_3d(np.asarray(image)) == header.no_data).all(axis=2)] = 0
    return _upright(density, image.getexif().get(_ORIENTATION))


def image_notes(source: bytes | Path) -> list[str]:
    """What a density leaves out of its file. A pipe cannot be read again, and gets no note."""
    return tiff_notes(source) if is_tiff(source) else []


def _kind(data: bytes) -> str | None:
    return next((kind for kind, start in _SIGNATURES.items() if re.match(start, data, re.DOTALL)), None)


def _scale_transparent_grey(data: bytes, image: Image) -> None:
    """Pillow stretches 2 and 4 bits of grey to 8, but not the level that a PNG names as transparent."""
    if data.startswith(_PNG) and image.mode == "L" and isinstance(image.info.get("transparency"), int):
        white = 2 ** data[24] - 1
        image.info["transparency"] = (image.info["transparency"] & white) * 255 // white


def _open(data: bytes) -> Image:
    """The first frame, decoded. Its size is checked from the header alone."""
    kind = _kind(data)
    reader = getattr(importlib.import_module(f"PIL.{kind}ImagePlugin"), f"{kind}ImageFile")
    try:
        with warnings.catch_warnings():
            # Its warnings are about camera metadata that it cannot read.
            warnings.filterwarnings("ignore", module="PIL")
            image: Image = reader(io.BytesIO(data))
            check_limit(image.width * image.height, MAX_PIXELS, "pixels")
            image.load()
            image.getexif().get(_ORIENTATION)  # Pillow parses it once, and here its warnings are ignored.
    except InputError:
        raise
    except Exception as error:  # Pillow's decoders raise OSError, SyntaxError, ValueError, struct.error, …
        raise InputError("The image is damaged or incomplete.") from error
    return image


def _upright(density: Floats, orientation: object) -> Floats:
    """EXIF's orientations 5 to 8 swap the axes; then some reverse the rows, the columns or both."""
    turned = density.T if orientation in (5, 6, 7, 8) else density
    down, across = (-1 if orientation in reversing else 1 for reversing in ((3, 4, 7, 8), (2, 3, 6, 7)))
    return np.ascontiguousarray(turned[::down, ::across])


def _is_deep(data: bytes) -> bool:
    """Whether a PNG's header gives several channels of 16 bits, which Pillow cuts to 8."""
    return data.startswith(_PNG) and data[24] == 16 and data[25] != 0


def _deep_density(data: bytes, invert: bool) -> Floats:
    """As `_image_density`, with FFmpeg's decoder."""
    import av

    try:
        decoder = av.CodecContext.create("png", "r")
        decoded, *_ = *decoder.decode(av.Packet(data)), *decoder.decode(None)
        channels, plane = _DEEP_CHANNELS[decoded.format.name], decoded.planes[0]
    except (av.FFmpegError, ValueError, KeyError) as error:
        raise InputError("The image is damaged or incomplete.") from error
    shape, strides = (channels, decoded.height, decoded.width), (2, plane.line_size, 2 * channels)
    bands = np.ndarray(shape, ">u2", memoryview(plane), strides=strides)
    grey = bands[0] if channels == 2 else np.rint(0.299 * bands[0] + 0.587 * bands[1] + 0.114 * bands[2])
    density: Floats = (grey if invert else 65535 - grey) / 65535
    return density if channels == 3 else density * (bands[-1] / 65535)


def _image_density(image: Image, invert: bool) -> Floats:
    """Weight times opacity, from 0 to 1, so that a transparent pixel is empty either way round."""
    opacity: NDArray[Any] | None = None
    if image.mode.startswith("I"):
        # Pillow's own conversion would clip 16 bits at 255.
        grey, white = np.asarray(image), 65535
        if image.format == "TIFF" and image.getexif().get(_PHOTOMETRIC) == 0:
            grey = white - grey
        if "transparency" in image.info:
            opacity = np.where(grey == image.info["transparency"], np.uint8(0), np.uint8(255))
    elif image.has_transparency_data:
        coloured = image.convert("RGBA")
        grey, white = np.asarray(coloured.convert("L")), 255
        opacity = np.asarray(coloured.getchannel("A"))
    else:
        grey, white = np.asarray(image.convert("L")), 255
    density = (grey if invert else white - grey).astype(np.float64)
    if opacity is not None:
        density *= opacity
        white *= 255
    density /= white
    return density
