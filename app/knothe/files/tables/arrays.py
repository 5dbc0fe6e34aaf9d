"""NumPy's .npy and .npz files."""

import io
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knothe.files import archives
from knothe.files.limits import MAX_PIXELS, check_limit
from knothe.files.numbers import quoted
from knothe.files.tables.names import order_in
from knothe.files.tables.table import Column, Reading, Table, as_cell, cell_text, check_size
from knothe.transport.errors import InputError

_GRID_SIDE = 32  # An array at least this long both ways is a density, not a table of points.


def is_archive(data: bytes) -> bool:
    members = archives.member_names(data)
    return bool(members) and all(name.endswith(".npy") for name in members)


def _arrays(data: bytes) -> dict[str, NDArray[Any]]:
    """Those of an .npz file by name, or that of an .npy file under none."""
    if not data.startswith(archives.ZIP):
        return {"": parse_array(data)}
    with archives.open_zip(data) as archive:
        arrays = {name[:-4]: parse_array(archive.read(name)) for name in archives.member_names(data)}
    # A lone number beside the data is a setting.
    return {name: array for name, array in arrays.items() if array.ndim} or arrays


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
    """The table in one array, or in several of one length side by side."""
    arrays = _arrays(data)
    if len(arrays) == 1 and not order_in(next(iter(arrays))):
        return _array_table(next(iter(arrays.values())), reading)
    columns: list[tuple[str, Column]] = []
    for name, array in arrays.items():
        if array.ndim == 1 and array.dtype.kind not in "cV":
            check_size(len(array), len(columns) + 1, reading.max_rows)
            columns.append((name, _column(array)))
        else:
            part = _array_table(array, reading)
            titles = (own or f"{name}.{i}" for i, own in enumerate(part.names, 1))
            columns += zip(titles, part.columns, strict=True)
    count = len(columns[0][1]) if columns else 0
    if not count or any(len(cells) != count for _, cells in columns):
        shapes = ", ".join(f"{quoted(name)} is {array.shape}" for name, array in list(arrays.items())[:6])
        raise InputError(f"The arrays differ in length: {shapes}.")
    check_size(count, len(columns), reading.max_rows)
    names, cells = zip(*columns, strict=True)
    return Table(tuple(map(cell_text, names)), cells, range(1, count + 1), "record")


def _array_table(array: NDArray[Any], reading: Reading) -> Table:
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
        check_size(len(array), array.shape[1], reading.max_rows)
        names, parts = ("",) * array.shape[1], list(array.T)
    else:
        raise InputError(f"The array has shape {array.shape}; points need one row each, as in (N, 2).")
    check_size(len(array), len(names), reading.max_rows)
    return Table(names, tuple(map(_column, parts)), range(1, len(array) + 1), "row", notes=notes)


def is_grid(data: bytes) -> bool:
    array, *others = _arrays(data).values()
    return not others and array.ndim == 2 and min(array.shape) >= _GRID_SIDE


def parse_density(data: bytes, invert: bool) -> NDArray[np.float64]:
    arrays = _arrays(data)
    grids = [array for array in arrays.values() if array.ndim == 2] or list(arrays.values())[:1]
    if len(grids) > 1:
        raise InputError(
            f"A density must be one array, but there are {', '.join(map(quoted, list(arrays)[:6]))}."
        )
    return as_density(grids[0], invert)


def as_density(array: NDArray[Any], invert: bool) -> NDArray[np.float64]:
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
