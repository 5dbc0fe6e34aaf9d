"""The columns that play no role in the problem, kept as the file wrote them."""

import itertools
import math
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Self, cast

import numpy as np
from numpy.typing import NDArray

from knothe.files.labels import read_label
from knothe.files.tables.table import Cell, Column, Table, cell_text, without_controls
from knothe.model.attributes import Attribute, Kind, fits

# Numbers as JSON writes them, or nothing, one a line. The bounds on the digits keep them finite.
_NUMBERS = re.compile(
    r"(?:(?:-?(?:0|[1-9][0-9]{0,99})(?:\.[0-9]+)?(?:[eE](?:-[0-9]+|\+?[01]?[0-9]{1,2}))?)?\n)*+"
)


class Typed(list[Cell]):
    """A column whose file states its type."""

    is_excerpt = False
    """Whether it only repeats part of another column, and so need not be kept."""

    def __init__(self, cells: Iterable[Cell], kind: Kind = "", numeric: bool = False) -> None:
        super().__init__(cells)
        self.kind, self.numeric = kind, numeric

    def taken(self, rows: Iterable[int]) -> Self:
        return type(self)(map(self.__getitem__, rows), self.kind, self.numeric)

    @classmethod
    def stacked(cls, pieces: Sequence["Typed | int"]) -> Self:
        """A number stands for so many empty cells. Integers and reals make reals, and other mixtures text."""
        given = [piece for piece in pieces if isinstance(piece, Typed)]
        filled = [piece for piece in given if piece.count("") < len(piece)] or given
        kinds, numeric = {piece.kind for piece in filled}, all(piece.numeric for piece in filled)
        cells = (cell for piece in pieces for cell in ([""] * piece if isinstance(piece, int) else piece))
        return cls(cells, kinds.pop() if len(kinds) == 1 else "real" if numeric else "", numeric)


def attribute_of(name: str, cells: Column, rows: Sequence[int], spelt: bool = False) -> Attribute:
    """Some rows of a column. `spelt` says that its format writes numbers as text."""
    if not isinstance(cells, Typed):
        whole = list(cells)
        return Attribute(name, *_texts(whole if len(rows) == len(whole) else [whole[i] for i in rows], spelt))
    texts = tuple(map(_as_stored, cells.taken(rows)))
    return Attribute(
        name, texts, cells.numeric, cells.kind if cells.numeric or fits(cells.kind, texts) else ""
    )


def spare_name(wanted: Sequence[str], taken: Iterable[str], *, exactly: bool = False) -> str:
    """The first that is not taken, in any letter case unless `exactly`; or else the last with a number."""
    form = str if exactly else str.casefold
    used = set(map(form, taken))
    numbered = (f"{wanted[-1]}_{count}" for count in itertools.count(2))
    return next(name for name in itertools.chain(wanted, numbered) if form(name) not in used)


def other_columns(
    table: Table, used: Collection[int | None], kept: NDArray[np.bool_]
) -> tuple[Attribute, ...]:
    """Every column but those `used`, for the rows that are `kept`."""
    attributes: dict[str, Attribute] = {}
    rows = range(len(kept)) if kept.all() else np.flatnonzero(kept).tolist()
    for column, own in enumerate(zip(table.names, table.columns, strict=True)):
        written = table.written.get(column, own)
        if column in used or written is None or (isinstance(own[1], Typed) and own[1].is_excerpt):
            continue
        name, cells = written
        found = attribute_of(name, cells, rows, table.delimiter is not None)
        if name or any(found.texts):
            if not name or name in attributes:
                name = spare_name([name or f"column {column + 1}"], [*attributes, *table.names], exactly=True)
            attributes[name] = replace(found, name=name)
    return tuple(attributes.values())


def plain_texts(cells: Column) -> tuple[str, ...] | None:
    """The cells without their padding, if all are text that needs no other cleaning. This is only quicker."""
    try:
        joined = " ".join(cast(list[str], cells))
    except TypeError:
        return None
    plain = joined.isascii() and joined.isprintable() and " '" not in f" {joined}"
    return tuple(map(str.strip, cast(list[str], cells))) if plain else None


def _texts(cells: Column, spelt: bool) -> tuple[tuple[str, ...], bool]:
    """The texts, and whether they are numbers. Where a format has types, the text "7" is no number."""
    texts = plain_texts(cells) or tuple(map(_text, cells))
    typed = spelt or not any(text and isinstance(cell, str) for cell, text in zip(cells, texts, strict=True))
    lines = "\n".join(texts) + "\n"
    return texts, typed and any(texts) and lines.count("\n") == len(texts) and bool(_NUMBERS.fullmatch(lines))


def _text(cell: Cell) -> str:
    return read_label(_as_stored(cell).strip())


def _as_stored(cell: Cell) -> str:
    if not isinstance(cell, str):
        return cell_text(cell) if math.isfinite(cell) else ""
    return cell if cell.isprintable() else without_controls(cell)
