"""Writing cells as a Shapefile, whose table is of dBASE."""

import contextlib
import itertools
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from knothe.files import crs, results
from knothe.files.atomic import atomic_path, unfinished
from knothe.files.gis import gdal
from knothe.files.gis.cell_table import CellTable, Column, cell_table, said_of
from knothe.files.gis.copies import SIBLINGS, siblings
from knothe.files.text import StrPath
from knothe.model.document import Document
from knothe.transport.errors import InputError
from knothe.transport.tessellation import Tessellation

MOST_COLUMNS = 255
LONGEST_NAME, LONGEST_TEXT = 10, 254  # In bytes.
LARGEST_NUMBER = 1e17  # One with more digits than this overflows its field.
SMALLEST_NUMBER = 1e-6  # A real has 15 decimals, which leaves fewer than ten digits of one below this.
_DERIVED = (".qix", ".sbn", ".sbx", ".qpj")  # Other programs' indexes, which would belie the new shapes.


def write_shapefile(
    document: Document,
    tessellation: Tessellation,
    target: StrPath,
    *,
    progress: results.OnProgress | None = None,
) -> str:
    """Returns what the format cut short. No file is replaced until all are written."""
    return write_shapefile_table(cell_table(document, tessellation, progress), Path(target))


def write_shapefile_table(table: CellTable, target: Path) -> str:
    if not target.exists() and (strays := siblings(target)):
        name = next(iter(strays.values())).name
        raise InputError(f"Cannot write {target}: that would replace {name}, which belongs to another file.")
    columns, notes = _fitted(table.columns)
    try:
        # GDAL never sees the user's path, in which it would read some characters as parts of an address.
        folder = Path(tempfile.mkdtemp(prefix="knothe-"))
        with unfinished(folder):
            _write(replace(table, columns=columns), folder / "cells.shp")
            has_system = (folder / "cells.prj").exists()
            _replace(target, folder)
    except OSError as error:
        raise InputError(f"Cannot write {target}: {str(error.strerror or error).lower()}.") from error
    if not has_system:
        cause = "cannot be stated in one" if table.system else "is not known"
        notes.append(f"There is no .prj, because the coordinate system {cause}.")
    return " ".join(notes)


def beside(target: Path, suffix: str) -> Path:
    """A sibling of a Shapefile: the one that is there, or else one in the same letter case."""
    return siblings(target).get(suffix) or target.with_suffix(
        suffix.upper() if target.suffix.isupper() else suffix
    )


def files_of(path: Path) -> list[Path]:
    """The path, and if it names a Shapefile its siblings, whether they exist or not."""
    return [path, *(beside(path, suffix) for suffix in SIBLINGS if path.suffix.lower() == ".shp")]


def _write(table: CellTable, path: Path) -> None:
    with gdal.session("The Shapefile cannot be written") as pyogrio:
        pyogrio.raw.write(
            str(path),
            shapely.to_wkb(table.shapes),
            [column.values for column in table.columns],
            [column.name for column in table.columns],
            field_mask=[column.missing for column in table.columns],
            driver="ESRI Shapefile",
            geometry_type="MultiPolygon",
            promote_to_multi=True,
            crs=crs.definition(table.system) if table.system else None,
            encoding="UTF-8",
            layer_options={"RESIZE": "YES"},
        )


def _replace(target: Path, folder: Path) -> None:
    made = {path.suffix: path for path in folder.iterdir()}
    with contextlib.ExitStack() as stack:
        for suffix, path in zip((".shp", *SIBLINGS), files_of(target), strict=True):
            if suffix in made:
                shutil.copyfile(made[suffix], stack.enter_context(atomic_path(path)))
        replaces = target.exists()
    for suffix in (*SIBLINGS, *_DERIVED):
        if replaces and suffix not in made:
            beside(target, suffix).unlink(missing_ok=True)


def _fitted(given: tuple[Column, ...]) -> tuple[tuple[Column, ...], list[str]]:
    """The columns as dBASE can hold them, and a sentence for each kind of loss."""
    kept, columns = given[:MOST_COLUMNS], []
    names = _short_names([column.name for column in kept])
    retyped, rounded, cut = [], [], []
    for column, name in zip(kept, names, strict=True):
        sizes = np.abs(column.values[~column.missing].astype(float)) if column.kind in "if" else np.empty(0)
        values = column.values
        if column.is_time or (sizes >= LARGEST_NUMBER).any():
            retyped.append(column.name)
            values = np.array(column.texts(), object)
        elif column.kind == "O":
            values = np.array([_within(text, LONGEST_TEXT) for text in values], object)
            cut += [column.name] * bool((values != column.values).any())
        elif any(round(size, 15) != size for size in sizes[sizes < SMALLEST_NUMBER].tolist()):
            rounded.append(column.name)
        columns.append(replace(column, name=name, values=values))
    changes = [f"{old.name} is {new}" for old, new in zip(kept, names, strict=True) if old.name != new]
    return tuple(columns), [
        *[f"A Shapefile's names are short and plain, so {', '.join(changes)}."] * bool(changes),
        *said_of(cut, f"Text is cut to {LONGEST_TEXT} bytes in {{}}."),
        *said_of(retyped, "Times and very large numbers are written as text in {}."),
        *said_of(rounded, "Small numbers are rounded to 15 decimals in {}."),
        *said_of((c.name for c in given[MOST_COLUMNS:]), f"Only {MOST_COLUMNS} columns fit, without {{}}."),
    ]


def _short_names(names: list[str]) -> list[str]:
    """Distinct in any letter case. A name that fits is never taken by one that had to be changed."""
    plain = [_within(name.replace(":", "_"), LONGEST_NAME).strip() or "column" for name in names]
    used, short = {new.casefold() for new, old in zip(plain, names, strict=True) if new == old}, []
    for name, stem in zip(names, plain, strict=True):
        endings = itertools.chain([""], (f"_{count}" for count in itertools.count(2)))
        choices = (_within(stem, LONGEST_NAME - len(ending)) + ending for ending in endings)
        short.append(name if name == stem else next(new for new in choices if new.casefold() not in used))
        used.add(short[-1].casefold())
    return short


def _within(text: str, size: int) -> str:
    """Cut between characters, and at a null, where readers would stop."""
    return text.partition("\0")[0].encode()[:size].decode(errors="ignore")
