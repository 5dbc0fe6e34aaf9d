"""A table's other columns, which stay with their points so that results can be joined back."""

import json
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property
from typing import Literal, Self

import numpy as np

from knothe.geometry.arrays import Floats, Ints

Kind = Literal["", "real", "boolean", "date", "datetime", "json"]

_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_NUMBER = re.compile(r"(?:-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?)?")


@dataclass(frozen=True)
class Attribute:
    name: str
    texts: tuple[str, ...]
    """One for each point, as the file wrote it; "" where it has none."""
    numeric: bool = False
    """Whether every text but "" is a number as JSON writes it. One such as 007 makes the column text."""
    kind: Kind = ""
    """The type in its file, where the texts do not tell: a real may be whole, and a date is text."""

    @cached_property
    def numbers(self) -> Floats:
        """Of a numeric column; NaN where there is none."""
        return np.array([float(text or "nan") for text in self.texts])

    def taken(self, rows: Ints) -> Self:
        return replace(self, texts=tuple(map(self.texts.__getitem__, rows.tolist())))

    def padded(self, count: int) -> Self:
        """With empty entries added, up to so many."""
        return replace(self, texts=self.texts + ("",) * (count - len(self.texts)))

    def with_texts(self, rows: Ints, texts: Sequence[str]) -> Self:
        """One text for each row, or one for them all."""
        entries = np.array(self.texts, object)
        entries[rows] = np.array(texts, object)
        return self.holding(tuple(entries.tolist()), texts)

    def holding(self, texts: tuple[str, ...], new: Sequence[str]) -> Self:
        """With other texts. It keeps its type if those that are `new` fit it."""
        kind = self.kind if fits(self.kind, new) else ""
        return replace(self, texts=texts, numeric=self.numeric and are_numbers(new), kind=kind)


def _refuse(constant: str) -> None:
    raise ValueError(f"{constant} is not JSON.")


_CHECKS: dict[Kind, Callable[[str], object]] = {
    "real": _NUMBER.fullmatch,
    "boolean": lambda text: text.lower() in ("true", "false"),
    "date": lambda text: _DAY.fullmatch(text) and date.fromisoformat(text),
    "datetime": lambda text: _DAY.match(text) and datetime.fromisoformat(text),
    "json": lambda text: [json.loads(text, parse_constant=_refuse)],
}
"""For each kind, what gives a false value or raises for a text that is not of it."""


def fits(kind: Kind, texts: Iterable[str]) -> bool:
    """Whether each is a value of that kind, or is empty."""
    try:
        return not kind or all(map(_CHECKS[kind], filter(None, texts)))
    except (ValueError, RecursionError):
        return False


def are_numbers(texts: Iterable[str]) -> bool:
    """Whether each is a number as JSON writes it, or is empty."""
    return all(map(_NUMBER.fullmatch, texts))


def distinct_names(attributes: Sequence[Attribute], taken: Iterable[str] = ()) -> list[str]:
    """Their names, with _2, _3, … after any that is taken or repeated, in any letter case."""
    used, names = {name.casefold() for name in taken}, []
    own = {attribute.name.casefold() for attribute in attributes}
    for attribute in attributes:
        stem = name = attribute.name or "column"
        count = 1
        while name.casefold() in used or (count > 1 and name.casefold() in own):
            count += 1
            name = f"{stem}_{count}"
        used.add(name.casefold())
        names.append(name)
    return names


def names_beside(names: Sequence[str], taken: Sequence[str]) -> list[str]:
    """Those of figures of the cells. One that the user has taken, like area, becomes cell_area."""
    used = {name.casefold() for name in taken}
    return distinct_names([Attribute("cell_" * (name in used) + name, ()) for name in names], taken)


def stacked(
    upper: Sequence[Attribute], above: int, lower: Sequence[Attribute], below: int, taken: Iterable[str] = ()
) -> tuple[Attribute, ...]:
    """The attributes of `above` points followed by `below` more, matched by their `distinct_names`."""
    taken = tuple(taken)
    waiting = dict(zip(distinct_names(lower, taken), lower, strict=True))
    columns = []
    for name, old in zip(distinct_names(upper, taken), upper, strict=True):
        new = waiting.pop(name, Attribute(name, ("",) * below))
        columns.append(old.holding(old.texts + new.texts, new.texts))
    return (*columns, *(replace(new, texts=("",) * above + new.texts) for new in waiting.values()))
