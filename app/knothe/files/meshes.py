"""Cells in space for other programs, as VTK and OBJ, in the file's own coordinates."""

from __future__ import annotations

from itertools import pairwise
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from knothe.files.result_columns import attribute_names, volumes
from knothe.files.results import OnProgress, blocks, opened, summary
from knothe.files.text import StrPath
from knothe.model.document import Document
from knothe.transport.space.polyhedra import Polyhedra
from knothe.transport.tessellation import Tessellation

POLYHEDRON = 42  # VTK's number for that type of cell.


def write_obj(
    document: Document,
    answer: Tessellation,
    target: StrPath | TextIO,
    *,
    progress: OnProgress | None = None,
) -> None:
    """An object for each cell that is not empty, named by its row. Faces run anticlockwise from outside."""
    cells: Polyhedra = answer.drawn
    vertices = document.coordinates.inverse(cells.vertices)
    first_face = np.searchsorted(cells.cell, np.arange(len(document) + 1))
    with opened(target) as stream:
        stream.writelines(f"# {key}: {value}\n" for key, value in summary(document, answer).items())
        for block in blocks(len(document), progress):
            for row in range(block.start, block.stop):
                own = vertices[cells.vertex_starts[row] : cells.vertex_starts[row + 1]].tolist()
                starts = cells.face_starts[first_face[row] : first_face[row + 1] + 1].tolist()
                stream.write(f"o cell_{row + 1}\n" * bool(own))
                stream.writelines(f"v {x!r} {y!r} {z!r}\n" for x, y, z in own)
                stream.writelines(f"f {_joined(cells.corners[a:b] + 1)}\n" for a, b in pairwise(starts))


def write_vtu(
    document: Document,
    answer: Tessellation,
    target: StrPath | TextIO,
    *,
    progress: OnProgress | None = None,
) -> None:
    """An unstructured grid with a polyhedron for each cell that is not empty; "row" says whose it is."""
    cells: Polyhedra = answer.drawn
    sizes, face_counts = np.diff(cells.vertex_starts), np.bincount(cells.cell, minlength=len(document))
    # meshio pairs polyhedra with their data correctly only if they come in order of their number of vertices.
    rows = np.argsort(sizes, kind="stable")[np.count_nonzero(sizes == 0) :]
    place = np.zeros(len(document), np.int64)
    place[rows] = np.arange(len(rows))

    # A cell is its number of faces, and then for each face its number of corners and those corners.
    faces = np.insert(cells.corners, cells.face_starts[:-1], np.diff(cells.face_starts))
    owners = np.repeat(place[cells.cell], np.diff(cells.face_starts) + 1)
    faces, owners = np.append(face_counts[rows], faces), np.append(place[rows], owners)
    about = {"eps": answer.eps, "cost": answer.cost, "max_relative_error": answer.max_relative_error}
    sections: dict[str, dict[str, NDArray[Any]]] = {
        "FieldData": {name: np.array([value], float) for name, value in about.items()}
        | {"exact": np.array([int(answer.exact)])},
        "Points": {"Points": document.coordinates.inverse(cells.vertices)},
        "Cells": {
            "connectivity": np.argsort(place[cells.vertex_cell], kind="stable"),
            "offsets": np.cumsum(sizes[rows]),
            "types": np.full(len(rows), POLYHEDRON, np.uint8),
            "faces": faces[np.argsort(owners, kind="stable")],
            "faceoffsets": np.cumsum(np.bincount(owners)),
        },
        "CellData": {name: values[rows] for name, values in _cell_data(document, answer).items()},
    }
    with opened(target) as stream:
        stream.write('<?xml version="1.0" encoding="UTF-8"?>\n')
        stream.write('<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian">\n')
        stream.write("<UnstructuredGrid>\n")
        for done, (tag, arrays) in enumerate(sections.items()):
            if tag == "Points":
                stream.write(f'<Piece NumberOfPoints="{len(cells.vertices)}" NumberOfCells="{len(rows)}">\n')
            stream.write(f"<{tag}>\n")
            for name, values in arrays.items():
                stream.write(_array_tag(name, values))
                for block in blocks(len(values)):
                    if progress is not None:
                        progress(done / len(sections))
                    stream.write(_joined(values[block]) + "\n")
                stream.write("</DataArray>\n")
            stream.write(f"</{tag}>\n")
        stream.write("</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")


def _cell_data(document: Document, answer: Tessellation) -> dict[str, NDArray[Any]]:
    """With the table's columns of numbers. Text is left to the CSV, which "row" joins it to."""
    data: dict[str, NDArray[Any]] = {
        "row": np.arange(1, len(document) + 1),
        **dict(zip("xyz", document.points.T, strict=True)),
        "mass": answer.problem.masses,
        "measured": answer.masses,
        "price": answer.prices,
        "relative_error": answer.relative_errors,
        "volume": volumes(document, answer, slice(None)),
    }
    columns = zip(attribute_names(document), document.attributes, strict=True)
    return data | {name: column.numbers for name, column in columns if column.numeric}


def _array_tag(name: str, values: NDArray[Any]) -> str:
    from html import escape

    kind = {"f": "Float64", "i": "Int64", "u": "UInt8"}[values.dtype.kind]
    name = escape("".join(letter if letter.isprintable() else " " for letter in name))
    shape = f'NumberOfTuples="{len(values)}"' + ' NumberOfComponents="3"' * (values.ndim > 1)
    return f'<DataArray type="{kind}" Name="{name}" {shape} format="ascii">\n'


def _joined(values: NDArray[Any]) -> str:
    return " ".join(map(repr, values.ravel().tolist()))
