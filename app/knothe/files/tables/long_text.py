"""Long delimited text, measured and read from its bytes with no Python object for a row or a cell.

Its first lines are read as any other table's are. If every later line is one more row like them, the numbers
are converted by NumPy a block at a time, and the cells stay in the bytes until they are asked for.
"""

import bisect
import contextlib
import csv
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from knothe.files.limits import MAX_CELLS
from knothe.files.tables.delimited import parse_delimited, split_words
from knothe.files.tables.table import SAMPLE_ROWS, Cell, Table, UnsplitColumn, check_size, count_numbers
from knothe.files.text import decode
from knothe.transport.errors import InputError

_HEAD_LINES = 3 * SAMPLE_ROWS  # Enough to show the layout, even if every other one is blank.
_CELL_LINES = 50  # How many more are taken so as not to stop inside a quoted cell.
_LEAST_BYTES = 200_000  # Shorter text is read quickly anyway.
_BLOCK = 1 << 17  # In bytes: small enough for the processor's cache.
_COMMENT_STARTS = "#%/"
_NEWLINE, _QUOTE = b'\n"'


def head_of(data: bytes) -> bytes:
    """The first lines of a long text; nothing if the text is short, or may be UTF-16."""
    end = quotes = 0
    for line in range(_HEAD_LINES + _CELL_LINES):
        start, end = end, data.find(b"\n", end) + 1
        if not end:
            return b""
        quotes += data.count(b'"', start, end)
        if line >= _HEAD_LINES and quotes % 2 == 0:
            break
    return data[:end] if len(data) >= _LEAST_BYTES and b"\0" not in data[:end] else b""


def parse_long(data: bytes, max_rows: int) -> Table | None:
    """The table in UTF-8 text, or None if it is short or irregular. One past the limits is refused."""
    head = head_of(data)
    try:
        top = parse_delimited(decode(head)[0], _HEAD_LINES + _CELL_LINES)
    except InputError:
        return None
    if head.count(b"\r") != head.count(b"\r\n") or not top.delimiter or not top.delimiter.isascii():
        return None
    first = top.places[0]
    start, end = sum(len(line) + 1 for line in head.split(b"\n")[: first - 1]), len(data)
    while end > start and data[end - 1] in b"\r\n":
        end -= 1
    width = len(top.names)
    text = _Text(data, top.delimiter, width)
    count = sum(np.count_nonzero(_codes(block) == _NEWLINE) for block in _blocks(data, start, end))
    if count > max_rows or count * width > MAX_CELLS:
        _check_rows(data, start, end, width, max_rows)
        return None
    if top.faults or top.places[-1] - first >= len(top):
        return None

    numeric = [i for i, cells in enumerate(top.columns) if _are_plain_numbers(cells)]
    numbers = np.full((len(numeric), count), np.nan)
    text.offsets.append(start)
    for block in _blocks(data, start, end):
        try:
            lines = _lines(block)
            if not _is_regular(block, lines, text):
                return None
        except (UnicodeError, csv.Error):
            return None
        row = text.rows[-1]
        if numeric:
            with contextlib.suppress(ValueError):  # Its cells are then read one by one, if they are needed.
                numbers[:, row : row + len(lines)] = _load(lines, text.delimiter, numeric).T
        text.rows.append(row + len(lines))
        text.offsets.append(text.offsets[-1] + len(block))
    numbers.flags.writeable = False
    text.offsets[-1] = end
    by_column = dict(zip(numeric, numbers, strict=True))
    columns = tuple(_Column(text, i, by_column.get(i)) for i in range(width))
    # The head may have been read by some rule that plain splitting does not know.
    if any(column[: len(top)] != list(cells) for column, cells in zip(columns, top.columns, strict=True)):
        return None
    return replace(top, columns=columns, places=range(first, first + count))


@dataclass
class _Text:
    data: bytes
    delimiter: str
    width: int
    offsets: list[int] = field(default_factory=list)
    """Where each block starts in the data, and where the last ends."""
    rows: list[int] = field(default_factory=lambda: [0])
    """How many rows come before each of those."""
    known: dict[int, str] = field(default_factory=dict)
    """Lines that were asked for singly: every column is sampled at the same rows."""

    def line(self, row: int) -> str:
        if row not in self.known:
            self.known[row] = self._line(row)
        return self.known[row]

    def lines(self, block: int) -> list[str]:
        return _lines(self.data[self.offsets[block] : self.offsets[block + 1]])

    def _line(self, row: int) -> str:
        block = bisect.bisect(self.rows, row) - 1
        chunk = self.data[self.offsets[block] : self.offsets[block + 1]]
        ends = np.concatenate([[-1], np.flatnonzero(_codes(chunk) == _NEWLINE), [len(chunk)]])
        after, end = ends[row - self.rows[block] :][:2]
        return chunk[after + 1 : end].decode().removesuffix("\r")

    def split(self, lines: list[str]) -> Iterator[list[str]]:
        if self.delimiter == " ":
            return map(split_words, lines)
        return csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)


class _Column(UnsplitColumn):
    def __init__(self, text: _Text, index: int, numbers: NDArray[np.float64] | None) -> None:
        self._text, self._index, self.numbers = text, index, numbers

    def __len__(self) -> int:
        return self._text.rows[-1]

    def __iter__(self) -> Iterator[Cell]:
        blocks = map(self._text.lines, range(len(self._text.rows) - 1))
        return itertools.chain.from_iterable(map(self._cells, blocks))

    def may_hold(self, words: Sequence[str]) -> bool:
        text = self._text
        blocks = _blocks(text.data, text.offsets[0], text.offsets[-1])
        letters = (block.translate(None, b"0123456789.").lower() for block in blocks)
        return any(word.encode() in block for block in letters for word in words)

    def at(self, rows: range) -> list[Cell]:
        text = self._text
        if rows.step != 1 or len(rows) < 2:
            return self._cells([text.line(row) for row in rows])
        blocks = range(bisect.bisect(text.rows, rows[0]) - 1, bisect.bisect(text.rows, rows[-1]))
        lines = [line for block in blocks for line in text.lines(block)]
        return self._cells(lines[rows[0] - text.rows[blocks[0]] :][: len(rows)])

    def _cells(self, lines: list[str]) -> list[Cell]:
        index, delimiter = self._index, self._text.delimiter
        joined = delimiter.join(lines)
        if lines and delimiter != " " and '"' not in joined and f"{delimiter} " not in delimiter + joined:
            return [*joined.split(delimiter)[index :: self._text.width]]
        return [cells[index] for cells in self._text.split(lines)]


def _blocks(data: bytes, start: int, end: int) -> Iterator[bytes]:
    """Whole lines, each with its end."""
    while start < end:
        stop = data.find(b"\n", start + _BLOCK, end) + 1
        yield data[start:stop] if stop else data[start:end] + b"\n"
        start = stop or end


def _codes(block: bytes) -> NDArray[np.uint8]:
    return np.frombuffer(block, np.uint8)


def _lines(block: bytes) -> list[str]:
    text = (block.replace(b"\r", b"") if b"\r" in block else block).decode()
    return text.removesuffix("\n").split("\n")


def _check_rows(data: bytes, start: int, end: int, width: int, max_rows: int) -> None:
    """Count the lines that are surely rows: those with a digit, outside quotes, that are no comment."""
    rows = quotes = 0
    for block in _blocks(data, start, end):
        codes = _codes(block)
        starts = np.append(0, np.flatnonzero(codes == _NEWLINE)[:-1] + 1)
        counted = np.logical_or.reduceat(codes - np.uint8(ord("0")) < 10, starts)
        counted &= ~np.isin(codes[starts], _codes(_COMMENT_STARTS.encode()))
        marks = np.flatnonzero(codes == _QUOTE)
        counted &= (quotes + np.searchsorted(marks, starts)) % 2 == 0
        rows, quotes = rows + int(counted.sum()), quotes + len(marks)
        check_size(rows, width, max_rows)


def _is_regular(block: bytes, lines: list[str], text: _Text) -> bool:
    """Whether each line is a row of so many cells, with nothing that is blank, a comment or a remark."""
    codes = _codes(block)
    ends = np.flatnonzero(codes == _NEWLINE)
    if b"\r" in block and np.count_nonzero(codes == ord("\r")) != np.count_nonzero(
        codes[ends - 1] == ord("\r")
    ):
        return False
    if b"\0" in block or b"\x1a" in block or (b"#" in block and _has_remark(lines, text)):
        return False
    unusual = _codes(f"{_COMMENT_STARTS}{text.delimiter} \t\r\n".encode())
    firsts = codes[np.append(0, ends[:-1] + 1)]
    if text.delimiter != " " and b'"' not in block and not np.isin(firsts, unusual).any():
        before = np.searchsorted(np.flatnonzero(codes == ord(text.delimiter)), ends)
        return np.array_equal(before, (text.width - 1) * np.arange(1, len(ends) + 1))
    # An open quote would take in the empty line at the end.
    *rows, last = text.split([*lines, ""])
    if last or len(rows) != len(lines) or set(map(len, rows)) != {text.width}:
        return False
    starts = {line.lstrip()[:1] for line in lines}
    return starts.isdisjoint(_COMMENT_STARTS) and all(map(str.strip, map("".join, rows)))


def _has_remark(lines: list[str], text: _Text) -> bool:
    if text.delimiter == " ":
        return True
    cells = itertools.chain.from_iterable(text.split([line for line in lines if " #" in line]))
    return count_numbers(cell.partition(" #")[0] for cell in cells if " #" in cell) > 0


def _are_plain_numbers(cells: Sequence[Cell] | NDArray[np.float64]) -> bool:
    try:
        return bool([float(cell) for cell in cells])
    except ValueError:
        return False


def _load(lines: list[str], delimiter: str, columns: list[int]) -> NDArray[np.float64]:
    between = None if delimiter == " " else delimiter
    return np.loadtxt(lines, delimiter=between, usecols=columns, comments=None, quotechar='"', ndmin=2)
