"""CSV, TSV and space-separated text, as people and spreadsheets save them."""

import csv
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import cast

from knothe.files.limits import MAX_CELLS, check_limit
from knothe.files.tables.layout import tabulate
from knothe.files.tables.names import LABELS, called, names_axes
from knothe.files.tables.pairs import read_pair
from knothe.files.tables.quantities import is_quantity
from knothe.files.tables.table import SAMPLE_ROWS, Row, Table, check_size, count_numbers, listed
from knothe.transport.errors import InputError

_DELIMITERS = "\t;| ,"
"""In order of precedence: the comma is last because it is also a decimal mark. " " is any run of spaces."""
_NO_MARK = "\uffff"  # No text holds it.
_DECLARED = re.compile(r'"?sep=(.)"?[^\S\n]*\n', re.I)  # Excel's first line, such as sep=;
_COMMENT = re.compile(r"\s*(?:#|//|%)+")  # How a comment starts.
_NOT_COMMENT = re.compile(r"\s*(?:#(?:N/A|[A-Z/0]+[!?]|#*\s*[,;\t|])|%[,;\t|])")
"""A spreadsheet's error values, and "#" as a whole cell."""
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')  # A cell between spaces, quoted or bare.
_TUPLE = r"\(([^(),\n]++,[^()\n]++)\)"  # Such as (1, 2).
_TUPLES = re.compile(rf"\s*+\[?(?:\s*+{_TUPLE}\s*+,?)++\s*+\]?\s*")  # Nothing but a list of those.
_SNIFFED_CHARACTERS = 2_000  # How much of a line is looked at to find the delimiter.


def parse_delimited(text: str, max_rows: int) -> Table:
    """The table in `text`, whose line ends are "\\n"."""
    if text.lstrip()[:1] == "<" and re.match(r"\s*<(?:\?xml|!doctype|html|svg|kml|gpx)", text, re.I):
        raise InputError("This is a web page or XML, not a table.")
    if _TUPLES.fullmatch(text):  # As typed in mathematics or Python: (0, 0), (1, 0), …
        text = "\n".join(re.findall(_TUPLE, text))
    # Blank lines may be as many as the rows.
    check_size(text.count("\n") // 2 - SAMPLE_ROWS, 1, max_rows)
    declared = _DECLARED.match(text)
    if declared:
        text = text[declared.end() - 1 :]
    filled = (line[:_SNIFFED_CHARACTERS] for line in _lines(text) if line.strip())
    sample = list(itertools.islice(filled, SAMPLE_ROWS))
    plain = [line for line in sample if not _COMMENT.match(line)]
    delimiter = declared[1] if declared else _sniff(plain or sample)
    if delimiter != " ":
        check_limit(text.count(delimiter), MAX_CELLS, "cells")
    rows = _Rows(text, _layout(sample, plain, delimiter))
    table = tabulate(rows, max_rows, delimiter=delimiter)

    above = [place for place in rows.comments if place < table.places[0]]
    if above and not any(table.names):
        names = _split(_uncommented(rows.comments[above[-1]]), delimiter)
        if len(names) == len(table.names) and names_axes(names):
            table = replace(table, names=tuple(name.strip() for name in names))
    # A label may start like a comment, so any comment that could have been a row is reported.
    aside = [n for n, line in rows.comments.items() if _holds_point(_uncommented(line), delimiter)]
    if aside:
        table = replace(table, notes=(*table.notes, f"Passed over comments on {listed('line', aside)}."))
    if rows.labelled:
        note = f"Read as points, not as comments: {listed('line', rows.labelled)}."
        table = replace(table, notes=(*table.notes, note))
    return table


@dataclass(frozen=True)
class _Layout:
    """What the first lines show of a row, by which a label is told from a comment."""

    delimiter: str
    width: int
    text_columns: frozenset[int]
    has_title: bool
    """Whether anything but a comment comes before the first row."""
    markers: frozenset[str]
    """The characters that start comments which could be nothing else."""

    def fits(self, line: str) -> bool:
        cells = _split(line, self.delimiter)
        return len(cells) == self.width and count_numbers(cells) >= (2 if self.delimiter == " " else 1)


def _layout(sample: list[str], plain: list[str], delimiter: str) -> _Layout:
    rows = [_split(line, delimiter) for line in plain if _holds_point(line, delimiter)]
    width = len(rows[0] if rows else _split(plain[0], delimiter) if plain else ())
    cells = ([row[i] for row in rows if i < len(row) and not _may_have_remark(row[i])] for i in range(width))
    text_columns = frozenset(i for i, column in enumerate(cells) if 2 * count_numbers(column) < len(column))
    if not rows and plain and called(_split(plain[0], delimiter)[:1], LABELS):
        text_columns |= {0}
    has_title = bool(plain) and not _holds_point(plain[0], delimiter)
    layout = _Layout(delimiter, width, text_columns, has_title, frozenset())
    comments = (line for line in sample if _COMMENT.match(line) and not layout.fits(line))
    return replace(layout, markers=frozenset(line.lstrip()[0] for line in comments))


def _may_have_remark(cell: str) -> bool:
    return " #" in cell and is_quantity(cell.partition(" #")[0])


class _Rows:
    """The non-blank rows of a text, each with its line number. Keeps the comments it meets."""

    def __init__(self, text: str, layout: _Layout) -> None:
        self.comments: dict[int, str] = {}
        self.labelled: list[int] = []
        """The lines that start like comments but are rows."""
        self._text, self._delimiter, self._layout = text, layout.delimiter, layout
        self._under_title = not layout.has_title
        self._first_line: int | None = None

    def __iter__(self) -> Iterator[Row]:
        delimiter = self._delimiter
        lines = self._data_lines()
        if delimiter == " ":
            rows: Iterator[list[str]] = map(split_words, lines)
        else:
            rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        try:
            for cells in rows:
                place, self._first_line = self._first_line or 0, None
                joined = "".join(cells)
                if "\n" in joined:
                    self._check_quotes(cells, place)
                if "#" in joined:
                    cells = _without_remark(cells, delimiter, self._layout.text_columns)
                if joined and not joined.isspace():
                    self._under_title = True
                    yield cast(Row, (place, cells))
        except csv.Error:
            raise InputError(
                f"Line {self._first_line} opens a quote that never closes, or holds a cell far too long."
            ) from None

    def _data_lines(self) -> Iterator[str]:
        for place, line in enumerate(_lines(self._text), 1):
            # Inside a quoted cell, no line is a comment.
            if self._first_line is None:
                if line[0] in "#/% \t" and self._is_comment(line, place):
                    self.comments[place] = line
                    continue
                self._first_line = place
            yield line

    def _is_comment(self, line: str, place: int) -> bool:
        if not _COMMENT.match(line) or _NOT_COMMENT.match(line):
            return False
        # Where rows start with a number, "#12" is a row commented out; where with a label, it is one.
        layout, line = self._layout, line.lstrip()
        if 0 not in layout.text_columns or line.startswith(("# ", "#\t", "//")):
            return True
        if re.match(r"#\d", line):
            return False
        if self._under_title and line[0] not in layout.markers and layout.fits(line):
            self.labelled.append(place)
            return False
        return True

    def _check_quotes(self, cells: list[str], place: int) -> None:
        """A stray quote would swallow the rows after it into one cell."""
        swallowed = (line for cell in cells for line in cell.split("\n")[1:])
        if any(sum(map(is_quantity, line.split(self._delimiter))) >= 2 for line in swallowed):
            raise InputError(f"Line {place} opens a quote that does not close before the next row.")


def _lines(text: str) -> Iterator[str]:
    """Each line with its end, a block at a time so as not to hold them all."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 65_536)
        end = len(text) if end < 0 else end
        for line in text[start:end].split("\n"):
            yield line + "\n"
        start = end + 1


def _uncommented(line: str) -> str:
    return _COMMENT.sub("", line[:_SNIFFED_CHARACTERS], count=1).strip()


def _sniff(lines: list[str]) -> str:
    """Of those that find two numbers in half as many lines as the best, the header's, or else the first."""
    # A line is one cell under every mark that it lacks, so those are tried as one.
    holds = cache(_holds_point)
    found = {
        mark: [holds(line, mark if mark in line or mark == " " else _NO_MARK) for line in lines]
        for mark in _DELIMITERS
    }
    counts = {mark: sum(hits) for mark, hits in found.items()}
    if not any(counts.values()):
        if len(lines) > 1 and all(map(is_quantity, lines[1:])):  # One column, whose name may hold a space.
            return "\t"
        return max("\t;,| ", key=lambda mark: sum(mark in line for line in lines))
    # Columns lined up by hand mix tabs with spaces.
    if any(hit and "\t" not in line for hit, line in zip(found[" "], lines, strict=True)):
        words = {len(line.split()) for hit, line in zip(found[" "], lines, strict=True) if hit}
        if len(words) == 1 and counts[" "] > counts["\t"]:
            counts["\t"] = 0
    likely = [mark for mark in _DELIMITERS if 2 * counts[mark] >= max(counts.values())]
    headed = (mark for mark in likely if any(names_axes(_split(line, mark)) for line in lines[:5]))
    return next(headed, likely[0])


def _holds_point(line: str, delimiter: str) -> bool:
    cells = _without_remark(_split(line, delimiter), delimiter)
    if delimiter == " ":
        quoted = {inside for inside, _ in _WORD.findall(line)} if '"' in line else ()
        if any(_shows_other_delimiter(cell) for cell in cells if cell not in quoted):
            return False
    if len(cells) == 1:  # Without brackets, it is a line that some other delimiter would split.
        pair = read_pair(cells[0])
        return pair is not None and (pair.enclosed or line.lstrip().startswith('"'))
    return count_numbers(cells) >= 2


def _shows_other_delimiter(word: str) -> bool:
    return word.endswith(",") or word.startswith((",", "((")) or ("," in word and not is_quantity(word))


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return split_words(line)
    return next(csv.reader([line.rstrip("\n")[:100_000]], delimiter=delimiter, skipinitialspace=True), [])


def split_words(line: str) -> list[str]:
    if '"' not in line:
        return line.split()
    return [bare or inside.replace('""', '"') for inside, bare in _WORD.findall(line)]


def _without_remark(
    cells: list[str], delimiter: str, text_columns: frozenset[int] = frozenset()
) -> list[str]:
    """A row without the "# remark" that follows its last number. "12 #4 Street" is an address."""
    for i, cell in enumerate(cells):
        if delimiter == " ":
            if cell == "#" and i and is_quantity(cells[i - 1]):
                return cells[:i]
        elif " #" in cell and i not in text_columns:
            number, _, remark = cell.partition(" #")
            if is_quantity(number) and not remark[:1].isdecimal() and not count_numbers(cells[i + 1 :]):
                return [*cells[:i], number]
    return cells
