"""Cells in space as a grid of voxels, in VTK's image format and the file's own coordinates."""

import zlib
from base64 import b64encode
from collections.abc import Iterator
from typing import TextIO, cast

import numpy as np
from numpy.typing import NDArray

from knothe.files.results import OnProgress, opened
from knothe.files.text import StrPath
from knothe.geometry.arrays import Floats, Ints
from knothe.model.document import Document
from knothe.transport.space.problem import Problem3D
from knothe.transport.tessellation import Tessellation

VOXELS = 128  # Along the longest side, unless the user says otherwise.
MOST_VOXELS = 1024
BLOCK = 2**16  # Voxels are found, and compressed, so many at a time.
MATERIAL = np.dtype("<i4")


def voxel_counts(document: Document, voxels: int) -> Ints:
    """Along x, y and z: as near to cubes as will fill the domain's box."""
    sides = np.ptp(np.reshape(document.domain.bounds, (2, 3)), axis=0)
    return np.asarray(np.maximum(np.rint(voxels * sides / sides.max()), 1), np.int64)


def write_vti(
    document: Document,
    answer: Tessellation,
    target: StrPath | TextIO,
    *,
    progress: OnProgress | None = None,
    voxels: int = VOXELS,
) -> None:
    """Each voxel of the domain's box holds the row, from 0, whose cell has its centre; −1 outside the domain.

    The data are in base 64 within the XML, since DAMASK's solver reads no other encoding.
    """
    low, high = np.reshape(document.domain.bounds, (2, 3))
    counts = voxel_counts(document, voxels)
    packed = [zlib.compress(block.tobytes()) for block in _materials(answer, counts, progress)]
    sizes = [
        len(packed),
        BLOCK * MATERIAL.itemsize,
        counts.prod() % BLOCK * MATERIAL.itemsize,
        *map(len, packed),
    ]
    data = b64encode(np.array(sizes, "<u4").tobytes()) + b64encode(b"".join(packed))
    spacing = (high - low) / counts
    extent = " ".join(f"0 {count}" for count in counts)
    about = {"eps": answer.eps, "max_relative_error": answer.max_relative_error, "exact": answer.exact}
    lines = [
        '<?xml version="1.0"?>',
        '<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" header_type="UInt32" '
        'compressor="vtkZLibDataCompressor">',
        f'<ImageData WholeExtent="{extent}" Origin="{_joined(low)}" Spacing="{_joined(spacing)}" '
        'Direction="1 0 0 0 1 0 0 0 1">',
        "<FieldData>",
        *(
            f'<DataArray type="Float64" Name="{name}" NumberOfTuples="1" format="ascii">'
            f"{float(value)!r}</DataArray>"
            for name, value in about.items()
        ),
        "</FieldData>",
        f'<Piece Extent="{extent}">',
        '<CellData Scalars="material">',
        '<DataArray type="Int32" Name="material" format="binary">',
        data.decode(),
        *(f"</{tag}>" for tag in ("DataArray", "CellData", "Piece", "ImageData", "VTKFile")),
    ]
    with opened(target) as stream:
        stream.writelines(line + "\n" for line in lines)


def _materials(
    answer: Tessellation, counts: Ints, progress: OnProgress | None
) -> Iterator[NDArray[np.int32]]:
    """In blocks, with x changing fastest."""
    hull, total = cast(Problem3D, answer.problem).hull, int(counts.prod())
    for start in range(0, total, BLOCK):
        if progress is not None:
            progress(start / total)
        indices = np.unravel_index(np.arange(start, min(start + BLOCK, total)), tuple(counts), order="F")
        centres = hull.low + (np.column_stack(indices) + 0.5) / counts * (hull.high - hull.low)
        yield np.where(hull.holds(centres), answer.locate(centres), -1).astype(MATERIAL)


def _joined(values: Floats) -> str:
    return " ".join(map(repr, values.tolist()))
