"""NumPy's .npy files."""

import io
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knothe.files.limits import MAX_PIXELS, check_limit
from knothe.files.tables.table import Column, Reading, Table, as_cell, check_size
from knothe.transport.errors import InputError

_GRID_SIDE = 32  # An array at least this long both ways is a density, not a table of points.


def parse_array(data: bytes) -> NDArray[Any]:
    """The array, as a view of `data`: nothing is allocated for the shape it claims, and nothing unpickled."""
    stream = io.BytesIO(data)
    try:
        first_version = np.lib.format.read_magic(stream) == (1, 0)
        read = np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0
        shape, fortran, dtype = read(stream)
    except Exception as error:  # The header is Python source, and fails in as many ways.
        raise InputError("The .npy header is damaged.") from error
    if dtype.hasobject:
        raise InputError("The array holds Python objects, which are unsafe to load: save it as floats.")
    count = math.prod(shape)
    check_limit(count, MAX_PIXELS, "values in the array")
    if min(shape, default=1) <= 0 or not dtype.itemsize:
        raise InputError("The array is empty.")
    if count * dtype.itemsize > len(data) - stream.tell():
        raise InputError("The array stops short: the file is incomplete.")
    return np.frombuffer(data, dtype, count, stream.tell()).reshape(shape, order="F" if fortran else "C")


def parse_table(data: bytes, reading: Reading) -> Table:
    """One point a row, or a record; x and y as the two rows of a wide array; or complex numbers x + iy."""
    array = parse_array(data)
    notes: tuple[str, ...] = ()
    if array.dtype.names and array.ndim == 1:
        names = tuple(name for name in array.dtype.names if array[name].ndim == 1)
        parts = [array[name] for name in names]
    elif array.dtype.kind == "c" and array.ndim == 1:
        names, parts = ("x", "y"), [array.real, array.imag]
    elif array.ndim == 2:
        if len(array) == 2 and array.shape[1] > 3:
            array, notes = array.T, ("The array is wide, so its two rows were read as columns.",)
        check_size(len(array), array.shape[1], reading.max_rows)
        names, parts = ("",) * array.shape[1], list(array.T)
    else:
        raise InputError(f"The array has shape {array.shape}; points need one row each, as in (N, 2).")
    check_size(len(array), len(names), reading.max_rows)
    return Table(names, tuple(map(_column, parts)), range(1, len(array) + 1), "row", notes=notes)


def is_grid(data: bytes) -> bool:
    shape = parse_array(data).shape
    return len(shape) == 2 and min(shape) >= _GRID_SIDE


def parse_density(data: bytes, invert: bool) -> NDArray[np.float64]:
    array = parse_array(data)
    if array.ndim != 2 or array.dtype.kind not in "fiub":
        raise InputError(
            f"A density must be a 2-D array of numbers, not {array.dtype} of shape {array.shape}."
        )
    density = np.array(array, np.float64, order="C")
    unusable = ~(np.isfinite(density) & (density >= 0))
    if unusable.any():
        row, column = np.unravel_index(unusable.argmax(), density.shape)
        raise InputError(
            f"Row {row + 1}, column {column + 1}: a density must be finite and not negative, "
            f"but this is {density[row, column]:g}."
        )
    return density.max() - density if invert else density


def _column(values: NDArray[Any]) -> Column:
    if values.dtype.kind in "fiu":
        return values.astype(np.float64)
    if values.dtype.kind == "S":
        return [value.decode("utf-8", "replace") for value in values.tolist()]
    return [as_cell(value) for value in values.tolist()]
