"""The outline in a file of any format."""

from knothe.files.formats import parse_table, recognise
from knothe.files.gis import outlines
from knothe.files.text import StrPath, naming, read_bytes
from knothe.model.document import Domain


def parse_outline(data: bytes) -> tuple[Domain, str]:
    """The union of the polygons in a file's contents, and a sentence that says what was read."""
    row, content, _ = recognise(data)
    polygons = row.outline(content) if row.outline else None
    return outlines.from_table(parse_table(data)) if polygons is None else outlines.from_polygons(polygons)


def read_outline(path: StrPath) -> Domain:
    with naming(path):
        return parse_outline(read_bytes(path))[0]
