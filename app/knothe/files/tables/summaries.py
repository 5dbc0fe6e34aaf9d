"""Rows of totals and averages, which look like points."""

import re
from dataclasses import replace

import numpy as np

from knothe.files.numbers import quoted
from knothe.files.tables.decimals import rough_values, sampled_values
from knothe.files.tables.table import SAMPLE_ROWS, Table, UnsplitColumn

_CLOSING_ROWS = 3  # So near the end, the word alone marks a summary.
_WORDS = ("totals", "total", "sum", "summe", "gesamt", "somme", "totale", "average", "mean")
_STEMS = ("total", "sum", "gesamt", "somme", "average", "mean")  # Every word sought holds one of these.
_PLAIN = re.compile(rf"\s*(?:{'|'.join(_WORDS)}):?\s*", re.I)
_CERTAIN = re.compile(r"\b(?:(?:grand |sub[- ]?|sous-)totals?|zwischensumme|gesamtsumme)\b", re.I)
_POSSIBLE = re.compile(rf"\b(?:{'|'.join(_WORDS)})\b", re.I)
# These mean a total only in a last row that bears them out.
_CLOSING = re.compile(
    r"\W*(?:all|overall|combined|everyone|whole|alle|insgesamt|tous|ensemble|todos|suma|soma|tutti|totaal|totalt"
    r"|razem|celkem|yhteensä|toplam|итого|всего|合計|合计|总计|합계|σ|∑)(?!\w)",
    re.I,
)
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
    if _closes_with_sum(table, numeric):
        faults.setdefault(len(table) - 1, "is a summary row, the sum of those above it, not a point")
    return replace(table, faults={**table.faults, **faults})


def _closes_with_sum(table: Table, numeric: list[int]) -> bool:
    """Under a word such as All, one column's sum is enough. Otherwise all must agree, beyond chance."""
    last = {i: rough_values(table.columns[i][-1:])[0] for i in numeric}
    last = {i: value for i, value in last.items() if abs(value) > 0}

    def terms(column: int) -> int:
        """How many numbers above add up to the last; 0 if they do not. A sample spares reading them all."""
        if len(table) > SAMPLE_ROWS and abs(last[column]) < abs(sampled_values(table, column)[:-1].sum()):
            return 0
        above = np.nan_to_num(rough_values(table.columns[column])[:-1])
        return int(np.count_nonzero(above)) if np.isclose(above.sum(), last[column], _ROUNDING, 0) else 0

    if any(_CLOSING.match(str(cells[-1])) for cells in table.columns):
        return any(terms(column) >= 2 for column in last)
    # The last corner of the unit square is the sum of the others too.
    return len(last) >= 2 and all(terms(column) >= (5 if len(last) == 2 else 3) for column in last)
