"""Rows of totals and averages, which look like points."""

import re
from dataclasses import replace

import numpy as np

from knothe.files.numbers import quoted
from knothe.files.tables.decimals import rough_values
from knothe.files.tables.table import Table, UnsplitColumn

_CLOSING_ROWS = 3  # So near the end, the word alone marks a summary.
_WORDS = ("totals", "total", "sum", "summe", "gesamt", "somme", "totale", "average", "mean")
_STEMS = ("total", "sum", "gesamt", "somme", "average", "mean")  # Every word sought holds one of these.
_PLAIN = re.compile(rf"\s*(?:{'|'.join(_WORDS)}):?\s*", re.I)
_CERTAIN = re.compile(r"\b(?:(?:grand |sub[- ]?|sous-)totals?|zwischensumme|gesamtsumme)\b", re.I)
_POSSIBLE = re.compile(rf"\b(?:{'|'.join(_WORDS)})\b", re.I)
_ROUNDING = 1e-3  # The relative error allowed in a printed sum or mean.


def with_summaries_marked(table: Table) -> Table:
    """Total is also a brand and Somme a river, so within the table a row's numbers must bear the word out."""
    numeric = [i for i in range(len(table.names)) if table.is_numeric(i)]
    certain: dict[int, str] = {}
    possible: dict[int, str] = {}
    for column, cells in enumerate(table.columns):
        for row in range(max(1, len(table) - _CLOSING_ROWS), len(table)):
            if _PLAIN.fullmatch(str(cells[row])):
                certain[row] = str(cells[row])
        if column in numeric or (isinstance(cells, UnsplitColumn) and not cells.may_hold(_STEMS)):
            continue
        texts = list(map(str, cells))
        everything = "\n".join(texts).lower()
        if any(word in everything for word in _STEMS):
            for row, text in enumerate(texts):
                if _CERTAIN.search(text):
                    certain[row] = text
                elif _POSSIBLE.search(text):
                    possible[row] = text
    if possible.keys() - certain.keys() and len(numeric) >= 2:
        values = np.column_stack([rough_values(table.columns[i]) for i in numeric])
        start = 0
        for row in sorted(possible.keys() | certain.keys()):
            if row not in certain and row - start >= 2:
                total = np.nansum(values[start:row], axis=0)
                agrees = np.isclose(values[row], [total, total / (row - start)], _ROUNDING, 0).any(axis=0)
                # Neighbouring places are near their mean anyway, so it must be called one.
                if not re.search("average|mean", possible[row], re.I):
                    agrees &= np.isclose(values[row], total, _ROUNDING, 0).any()
                if (agrees & (total != 0)).sum() >= max(2, len(numeric) / 2):
                    certain[row] = possible[row]
            start = row + 1
    faults = {row: f"is a summary row, {quoted(text)}, not a point" for row, text in certain.items()}
    return replace(table, faults={**table.faults, **faults})
