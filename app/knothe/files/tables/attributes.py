"""The columns that play no role in the problem, kept as the file wrote them."""

import itertools
import math
import re
from collections.abc import Collection, Iterator
from typing import cast

import numpy as np
from numpy.typing import NDArray

from knothe.files.labels import read_label
from knothe.files.tables.table import Cell, Column, Table, cell_text, without_controls
from knothe.model.attributes import Attribute

# Numbers as JSON writes them, or nothing, one a line. The bounds on the digits keep them finite.
_NUMBERS = re.compile(
    r"(?:(?:-?(?:0|[1-9][0-9]{0,99})(?:\.[0-9]+)?(?:[eE](?:-[0-9]+|\+?[01]?[0-9]{1,2}))?)?\n)*+"
)


def other_columns(
    table: Table, used: Collection[int | None], kept: NDArray[np.bool_]
) -> tuple[Attribute, ...]:
    """Every column but those `used`, for the rows that are `kept`."""
    attributes: dict[str, Attribute] = {}
    for column, own in enumerate(zip(table.names, table.columns, strict=True)):
        written = table.written.get(column, own)
        if column in used or written is None:
            continue
        name, cells = written
        texts, numeric = _texts(list(itertools.compress(cells, kept.tolist())), table.delimiter is not None)
        if name or any(texts):
            if not name or name in attributes:
                names = _spare_names(name or f"column {column + 1}")
                name = next(n for n in names if n not in attributes and n not in table.names)
            attributes[name] = Attribute(name, texts, numeric)
    return tuple(attributes.values())


def plain_texts(cells: Column) -> tuple[str, ...] | None:
    """The cells without their padding, if all are text that needs no other cleaning. This is only quicker."""
    try:
        joined = " ".join(cast(list[str], cells))
    except TypeError:
        return None
    plain = joined.isascii() and joined.isprintable() and " '" not in f" {joined}"
    return tuple(map(str.strip, cast(list[str], cells))) if plain else None


def _spare_names(name: str) -> Iterator[str]:
    return itertools.chain([name], (f"{name}_{count}" for count in itertools.count(2)))


def _texts(cells: Column, spelt: bool) -> tuple[tuple[str, ...], bool]:
    """The texts, and whether they are numbers. Where a format has types, the text "7" is no number."""
    texts = plain_texts(cells) or tuple(map(_text, cells))
    typed = spelt or not any(text and isinstance(cell, str) for cell, text in zip(cells, texts, strict=True))
    lines = "\n".join(texts) + "\n"
    return texts, typed and any(texts) and lines.count("\n") == len(texts) and bool(_NUMBERS.fullmatch(lines))


def _text(cell: Cell) -> str:
    if not isinstance(cell, str):
        return cell_text(cell) if math.isfinite(cell) else ""
    return read_label((cell if cell.isprintable() else without_controls(cell)).strip())
