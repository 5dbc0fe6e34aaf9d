"""Columns of text as a document saves them, for its points and for its source."""

from collections.abc import Iterator, Sequence, Sized
from typing import Any, get_args

from knothe.files.members import as_json, member
from knothe.model.attributes import Attribute, Kind, are_numbers, fits
from knothe.model.source_rows import SourceRows
from knothe.transport.density import Density
from knothe.transport.errors import InputError

_BLOCK = 2_000  # Entries turned into text at a time.


def attribute_pieces(attributes: Sequence[Attribute]) -> Iterator[str]:
    yield '"attributes": ['
    for index, attribute in enumerate(attributes):
        typed = {"type": attribute.kind} if attribute.kind else {}
        about = as_json({"name": attribute.name, "numeric": attribute.numeric, **typed})[:-1]
        yield f'{"," * bool(index)}\n    {about}, "texts": ['
        for start in range(0, len(attribute.texts), _BLOCK):
            yield ", " * bool(start) + as_json(attribute.texts[start : start + _BLOCK])[1:-1]
        yield "]}"
    yield "\n  ]"


def parse_attributes(owner: dict[str, Any]) -> tuple[Attribute, ...]:
    return tuple(map(_attribute, member(owner, "attributes", list, [])))


def source_pieces(source: SourceRows) -> Iterator[str]:
    yield f'{{"unit": {as_json(source.unit)}, '
    yield from attribute_pieces(source.attributes)
    yield "}"


def parse_source(saved: dict[str, Any], density: Density) -> SourceRows:
    attributes, count = parse_attributes(saved), len(density) if isinstance(density, Sized) else 0
    if any(len(attribute.texts) != count for attribute in attributes):
        raise InputError('Each region or atom needs exactly one entry in each attribute of the "source".')
    return SourceRows(member(saved, "unit", str, ""), attributes)


def _attribute(saved: object) -> Attribute:
    if not isinstance(saved, dict):
        raise InputError('Each of the "attributes" must be an object.')
    texts, numeric = member(saved, "texts", list), member(saved, "numeric", bool, False)
    if not all(isinstance(text, str) for text in texts) or (numeric and not are_numbers(texts)):
        raise InputError('An attribute\'s "texts" must be texts, and hold numbers if it is "numeric".')
    kind: Any = member(saved, "type", str, "")
    if kind not in get_args(Kind) or not fits(kind, texts) or (kind and numeric != (kind == "real")):
        raise InputError('An attribute\'s "type" is unknown, or is not that of its "texts".')
    return Attribute(member(saved, "name", str), tuple(texts), numeric, kind)
