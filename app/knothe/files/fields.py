"""The entries of a column as CSV and as JSON spell them."""

import json
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knothe.files.labels import safe_text
from knothe.model.attributes import Attribute

_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^[\d.]')  # Quotes are the only sign in CSV that 007 or 1e5 is text.


def csv_field(text: str) -> str:
    # Semicolons and tabs are quoted too: a spreadsheet that splits on them would start a new cell there.
    text = safe_text(text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def csv_values(values: NDArray[Any]) -> list[str]:
    return list(map(csv_field, values)) if values.dtype == object else _plain(values, "")


def json_values(values: NDArray[Any]) -> list[str]:
    if values.dtype == object:
        return [json.dumps(text, ensure_ascii=False) for text in values]
    return _plain(values, "null")


def csv_entries(attribute: Attribute, block: slice) -> list[str]:
    texts = attribute.texts[block]
    return list(texts if attribute.numeric else map(csv_field, texts))


def json_entries(attribute: Attribute, block: slice) -> list[str]:
    texts = attribute.texts[block]
    if attribute.kind == "real":  # Other programs tell a real from an integer by its point.
        return [text + ".0" * text.lstrip("-").isdecimal() if text else "null" for text in texts]
    if attribute.kind == "boolean":
        return [text.lower() or "null" for text in texts]
    if attribute.numeric or attribute.kind == "json":
        return [text or "null" for text in texts]
    return [json.dumps(text or None, ensure_ascii=False) for text in texts]


def _plain(values: NDArray[Any], absent: str) -> list[str]:
    """The shortest text that reads back as each value exactly."""
    if values.dtype == bool:
        return ["true" if value else "false" for value in values.tolist()]
    texts = list(map(repr, values.tolist()))
    for row in np.flatnonzero(~np.isfinite(values)):
        texts[row] = absent
    return texts
