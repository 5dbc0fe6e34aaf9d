"""NumPy's .npy files."""

import io
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knothe.files.limits import MAX_PIXELS, check_limit
from knothe.files.tables.table import Column, Table, as_cell, check_size
from knothe.transport.errors import InputError

SIGNATURE = b"\x93NUMPY"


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


def array_table(array: NDArray[Any], max_rows: int) -> Table:
    """One point a row, or a record; x and y as the two rows of a wide array; or complex numbers x + iy."""
    notes: tuple[str, ...] = ()
    if array.dtype.names and array.ndim == 1:
        names = tuple(name for name in array.dtype.names if array[name].ndim == 1)
        parts = [array[name] for name in names]
    elif array.dtype.kind == "c" and array.ndim == 1:
        names, parts = ("x", "y"), [array.real, array.imag]
    elif array.ndim == 2:
        if len(array) == 2 and array.shape[1] > 3:
            array, notes = array.T, ("The array is wide, so its two rows were read as columns.",)
        check_size(len(array), array.shape[1], max_rows)
        names, parts = ("",) * array.shape[1], list(array.T)
    else:
        raise InputError(f"The array has shape {array.shape}; points need one row each, as in (N, 2).")
    check_size(len(array), len(names), max_rows)
    return Table(names, tuple(map(_column, parts)), range(1, len(array) + 1), "row", notes=notes)


def _column(values: NDArray[Any]) -> Column:
    if values.dtype.kind in "fiu":
        return values.astype(np.float64)
    if values.dtype.kind == "S":
        return [value.decode("utf-8", "replace") for value in values.tolist()]
    return [as_cell(value) for value in values.tolist()]
