"""Tables and points from a text or a path, with every choice left to the reader."""

from knothe.files import formats
from knothe.files.tables.columns import choose_columns
from knothe.files.tables.points import extract_points
from knothe.files.text import naming, read_bytes


def parse_table(data, reading=None):
    return formats.parse_table(data.encode("utf-8", "replace") if isinstance(data, str) else data, reading)


def parse_points(data, *, skip_bad_rows=False):
    table = parse_table(data)
    return extract_points(table, choose_columns(table), skip_bad_rows=skip_bad_rows)


def read_points(path, *, skip_bad_rows=False):
    with naming(path):
        return parse_points(read_bytes(path), skip_bad_rows=skip_bad_rows)
