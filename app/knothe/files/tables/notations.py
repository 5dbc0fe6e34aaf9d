"""Points in the notations of other programs: printed matrices, well-known text and TSPLIB."""

import math
import re
from dataclasses import replace

from knothe.files.numbers import quoted, read_number
from knothe.files.tables.axes import NoPositions
from knothe.files.tables.layout import tabulate
from knothe.files.tables.table import Cell, Column, Reading, Table, check_size
from knothe.transport.errors import InputError

_HEAD = 4096  # Characters that tell a notation.

_MATRIX = re.compile(
    r"\s*+(?P<prefix>(?:\w++\s*=\s*+)?(?:(?:np\.|numpy\.)?(?:array|matrix)\(|tensor\()?)\s*+"
    r"(?P<body>\[(?:[-+\d\s.,;eE\[\]]++|nan|inf|NaN|Inf)*+)(?:dtype=[\w.]+)?\)?;?\s*"
)
_NOT_JSON = re.compile(r"[\d.]\s+[-+.\d]|;|\d\.[\s,\]]")
_INNERMOST = re.compile(r"\[([^\[\]]*+)\]")

_WKT_START = re.compile(r"\s*(?:SRID=(\d+);\s*)?(?:GEOMETRYCOLLECTION\s*[ZM]*\s*\(\s*)?(?:MULTI)?POINT", re.I)
_WKT_WORDS = re.compile(r"SRID=\d+;|(?:GEOMETRYCOLLECTION|(?:MULTI)?POINT)\s*+[ZM]*+(?:\s*EMPTY)?", re.I)
_WKT_POSITION = re.compile(r"(?<=[(,])\s*+([-+.\d][-+.\deE]*+)\s++([-+.\d][-+.\deE]*+)[-+.\deE\s]*+(?=[),])")

_TSPLIB_START = re.compile(r"\s*(?:NAME|TYPE|COMMENT|DIMENSION)\s*:")
_SECTION = re.compile(r"^[^\S\n]*+([A-Z_]+_SECTION|EOF)\b[^\S\n]*+:?", re.M)


def is_matrix(text: str) -> bool:
    """Whether it is a matrix as MATLAB, Julia or NumPy writes one, and not JSON."""
    start = _MATRIX.match(text[:_HEAD])
    if not start or not (start["prefix"] or _NOT_JSON.search(start["body"])):
        return False
    whole = _MATRIX.fullmatch(text)
    return whole is not None and not _INNERMOST.sub("", whole["body"]).strip("[],;. \t\n")


def parse_matrix(text: str, reading: Reading) -> Table:
    body = text[text.index("[") :].replace("...\n", " " if text.count("[") == 1 else "...")
    if "..." in body:
        raise InputError('The array was printed with "..." in place of most of its rows: save it instead.')
    lines = _INNERMOST.findall(body)
    lines = re.split("[;\n]", lines[0]) if len(lines) == 1 else lines
    rows: list[list[Cell]] = [[*cells] for line in lines if (cells := line.replace(",", " ").split())]
    return tabulate(enumerate(rows, 1), reading.max_rows, "row", " ")


def is_wkt_points(text: str) -> bool:
    """Whether it is points in well-known text and nothing else."""
    if not _WKT_START.match(text):
        return False
    rest, count = _WKT_POSITION.subn("", _WKT_WORDS.sub("", text))
    return count > 0 and not rest.strip("(),; \t\n")


def parse_wkt_points(text: str, reading: Reading) -> Table:
    if text.count("(") != text.count(")"):
        raise InputError("The WKT stops short: its brackets do not match.")
    pairs = _WKT_POSITION.findall(text)
    check_size(len(pairs), 2, reading.max_rows)
    columns = tuple([_number(pair[axis]) for pair in pairs] for axis in (0, 1))
    start = _WKT_START.match(text)
    crs = f"EPSG:{start[1]}" if start and start[1] else ""
    return Table(("point.x", "point.y"), columns, range(1, len(pairs) + 1), "point", crs=crs)


def is_tsplib(text: str) -> bool:
    return _TSPLIB_START.match(text) is not None and _SECTION.search(text, 0, _HEAD) is not None


def parse_tsplib(text: str, reading: Reading) -> Table:
    """The nodes, with their demands if the problem is one of routing."""
    head, *rest = _SECTION.split(text)
    sections = dict(zip(rest[::2], rest[1::2], strict=True))
    facts = {
        key.strip(): value.strip() for key, _, value in (line.partition(":") for line in head.split("\n"))
    }
    nodes = sections.get("NODE_COORD_SECTION") or sections.get("DISPLAY_DATA_SECTION")
    if not nodes:
        raise NoPositions("This TSPLIB file has no positions: there is no NODE_COORD_SECTION.")
    check_size(nodes.strip().count("\n") + 1, 3, reading.max_rows)
    rows = [cells for line in nodes.split("\n") if (cells := line.split())]
    stated = facts.get("DIMENSION", str(len(rows)))
    if stated.lstrip("0") != str(len(rows)):
        raise InputError(f"The DIMENSION is {quoted(stated)}, but there are {len(rows):,} nodes.")
    width = 4 if facts.get("EDGE_WEIGHT_TYPE", "").endswith("3D") else 3
    faults = {i: f"has {len(row)} numbers, not {width}" for i, row in enumerate(rows) if len(row) != width}
    ids = [row[0] for row in rows]
    columns: dict[str, Column] = {"id": ids}
    geographic = facts.get("EDGE_WEIGHT_TYPE") == "GEO"
    for i, name in enumerate(("lat", "lon") if geographic else "xyz"[: width - 1], 1):
        cells = [_number(row[i]) if i < len(row) else "" for row in rows]
        columns[name] = list(map(_degrees, cells)) if geographic else cells
    if demands := sections.get("DEMAND_SECTION", "").split():
        by_id = dict(zip(demands[::2], demands[1::2], strict=False))
        columns["demand"] = [by_id.get(node, "") for node in ids]
    table = Table(
        tuple(columns), tuple(columns.values()), range(1, len(rows) + 1), "node", faults, delimiter=" "
    )
    return replace(table, notes=("GEO coordinates were read as degrees.minutes.",)) if geographic else table


def _number(text: str) -> Cell:
    value = read_number(text, ".")
    return text if math.isnan(value) else value


def _degrees(cell: Cell) -> Cell:
    """TSPLIB's 38.24 is 38° 24′."""
    return cell if isinstance(cell, str) else math.trunc(cell) + (cell - math.trunc(cell)) * 100 / 60
