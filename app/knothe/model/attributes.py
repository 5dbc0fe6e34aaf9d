"""A table's other columns, which stay with their points so that results can be joined back."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from knothe.geometry.arrays import Floats, Ints

_NUMBER = re.compile(r"(?:-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?)?")


@dataclass(frozen=True)
class Attribute:
    name: str
    texts: tuple[str, ...]
    """One for each point, as the file wrote it; "" where it has none."""
    numeric: bool = False
    """Whether every text but "" is a number as JSON writes it. One such as 007 makes the column text."""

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
        return replace(self, texts=tuple(entries.tolist()), numeric=self.numeric and are_numbers(texts))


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


def stacked(
    upper: Sequence[Attribute], above: int, lower: Sequence[Attribute], below: int, taken: Iterable[str] = ()
) -> tuple[Attribute, ...]:
    """The attributes of `above` points followed by `below` more, matched by their `distinct_names`."""
    taken = tuple(taken)
    waiting = dict(zip(distinct_names(lower, taken), lower, strict=True))
    columns = []
    for name, old in zip(distinct_names(upper, taken), upper, strict=True):
        new = waiting.pop(name, Attribute(name, ("",) * below))
        columns.append(Attribute(old.name, old.texts + new.texts, old.numeric and are_numbers(new.texts)))
    return (*columns, *(replace(new, texts=("",) * above + new.texts) for new in waiting.values()))
