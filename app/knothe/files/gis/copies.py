"""For each format that GDAL reads: how to tell it, and the copy of it that GDAL is given.

Each `copy_…` writes into a private folder, leaves out whatever could lead GDAL elsewhere, and returns the
files to open.
"""

import contextlib
import json
import re
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from knothe.files import archives
from knothe.files.gis import crs
from knothe.files.text import decode, naming, parse_json, read_bytes
from knothe.transport.errors import InputError

SHAPEFILE = b"\x00\x00\x27\x0a"
SQLITE = b"SQLite format 3\x00"
SIBLINGS = (".shx", ".dbf", ".prj", ".cpg")  # A Shapefile's index, attributes, system and code page.
_HEAD = 10_000  # Characters in which an XML file's root element is looked for.
_ROOT = re.compile(r"<(?![?!])(?:\w+:)?(\w+)")
_TOPOLOGY = re.compile(r'"type"\s*:\s*"Topology"')
_PLAIN_SQL = re.compile(r"CREATE (?:TABLE|(?:UNIQUE )?INDEX)\s", re.I)


@dataclass(frozen=True)
class Copy:
    path: Path
    name: str = ""
    """That of its layer, where the copy's own name would stand for it."""
    crs: str | None = None
    """Overrides what GDAL finds."""
    notes: tuple[str, ...] = ()


def xml_root(text: str) -> str:
    head = re.sub(r"(?s)<!--.*?-->", "", text[:_HEAD]).lstrip()
    root = _ROOT.search(head) if head.startswith("<") else None
    return root[1].lower() if root else ""


def is_topojson(text: str) -> bool:
    return text[:_HEAD].lstrip().startswith("{") and '"objects"' in text and bool(_TOPOLOGY.search(text))


def is_zip_of(suffix: str, data: bytes) -> bool:
    return any(_ends_in(name, suffix) for name in archives.member_names(data))


def siblings(path: Path) -> dict[str, Path]:
    """By suffix, the other files of a Shapefile."""
    beside = ((s, path.parent / (path.stem + spelt)) for s in SIBLINGS for spelt in (s.upper(), s))
    return {suffix: other for suffix, other in beside if other.is_file()}


def copy_shapefile(data: bytes, folder: Path, origin: Path | None) -> list[Copy]:
    if origin is not None and origin.suffix.lower() == ".shx":
        raise InputError("This is the index of a Shapefile: open the .shp file beside it.")
    files = {".shp": data}
    for suffix, path in ({} if origin is None else siblings(origin)).items():
        with naming(path):
            files[suffix] = read_bytes(path) if path.stat().st_size else b""
    return [_shapefile(files, folder / "0", origin.stem if origin else "shapes")]


def copy_zipped_shapefiles(data: bytes, folder: Path, origin: Path | None) -> list[Copy]:
    found: dict[str, dict[str, bytes]] = {}
    for name, contents in _unzipped(data, ".shp", *SIBLINGS).items():
        found.setdefault(str(name.with_suffix("")), {})[name.suffix.lower()] = contents
    whole = [(PurePosixPath(stem).name, files) for stem, files in found.items() if ".shp" in files]
    return [_shapefile(files, folder / str(number), name) for number, (name, files) in enumerate(whole)]


def copy_geopackage(data: bytes, folder: Path, origin: Path | None) -> list[Copy]:
    """Only plain tables are kept: a view, a trigger or a virtual table is a program, and may read files."""
    import sqlite3

    path = _written(folder / "map.gpkg", data)
    try:
        with contextlib.closing(sqlite3.connect(path)) as base, base:
            base.execute("PRAGMA writable_schema = ON")
            entries = base.execute("SELECT rowid, type, sql FROM sqlite_master WHERE sql NOT NULL").fetchall()
            programs = [(row, kind) for row, kind, sql in entries if not _PLAIN_SQL.match(str(sql))]
            base.executemany("DELETE FROM sqlite_master WHERE rowid = ?", [(row,) for row, _ in programs])
        with contextlib.closing(sqlite3.connect(path)) as base, base:
            tables = "SELECT lower(name) FROM sqlite_master WHERE type = 'table'"
            if ("gpkg_contents",) not in base.execute(tables).fetchall():
                raise InputError("This is an SQLite database, but not a GeoPackage.")
            base.execute(f"DELETE FROM gpkg_contents WHERE lower(table_name) NOT IN ({tables})")
            base.create_function("without_files", 1, lambda text: crs.without_files(str(text)) or "undefined")
            for _, name, *_ in base.execute("PRAGMA table_info(gpkg_spatial_ref_sys)").fetchall():
                if name.lower() in ("definition", "definition_12_063"):
                    base.execute(f"UPDATE gpkg_spatial_ref_sys SET {name} = without_files({name})")
    except (sqlite3.Error, UnicodeError) as error:
        raise InputError(f"The GeoPackage is damaged: {error}.") from None
    views = sum(kind == "view" for _, kind in programs)
    return [Copy(path, notes=("Only tables are read, not views.",) if views else ())]


def copy_kml(text: str, folder: Path, origin: Path | None) -> list[Copy]:
    return [Copy(_written(folder / "map.kml", _plain_xml(text)))]


def copy_kmz(data: bytes, folder: Path, origin: Path | None) -> list[Copy]:
    """Every KML file in it is read, so no link between them need be followed."""
    documents = enumerate(_unzipped(data, ".kml").items())
    return [
        Copy(_written(folder / f"map{number}.kml", _plain_xml(decode(contents)[0])))
        for number, (_, contents) in documents
    ]


def copy_gpx(text: str, folder: Path, origin: Path | None) -> list[Copy]:
    return [Copy(_written(folder / "map.gpx", _plain_xml(text)))]


def copy_topojson(text: str, folder: Path, origin: Path | None) -> list[Copy]:
    """GDAL would fetch a "crs" that is a link, so it is given none."""
    system = crs.of_geojson(parse_json(text))

    def without_crs(members: dict[str, Any]) -> dict[str, Any]:
        return {k: v for k, v in members.items() if not (k.lower().startswith("crs") and isinstance(v, dict))}

    try:
        value = json.loads(text, object_hook=without_crs, strict=False)
        topology = {key: value[key] for key in ("type", "transform", "arcs", "objects") if key in value}
        copy = json.dumps({"type": "Topology", "arcs": []} | topology)
    except (ValueError, RecursionError):
        raise InputError("The TopoJSON is damaged.") from None
    return [Copy(_written(folder / "map.topojson", copy.encode()), crs=system)]


def _shapefile(files: dict[str, bytes], stem: Path, name: str) -> Copy:
    if not files[".shp"].startswith(SHAPEFILE):
        raise InputError(f"{name}.shp is not a Shapefile.")
    if not files.get(".shx"):
        raise InputError(
            f"A Shapefile needs its index, {name}.shx, beside it; or zip all its files together."
        )
    stated = files.pop(".prj", b"").decode("utf-8-sig", "replace")
    system = crs.tidied(stated) if stated else ""
    notes = [] if files.get(".dbf") else [f"There is no {name}.dbf, so it has no attributes."]
    if stated and not system:
        notes.append(f"The coordinate system in {name}.prj cannot be used.")
    for suffix, contents in files.items():
        _written(stem.with_suffix(suffix), contents)
    return Copy(stem.with_suffix(".shp"), name, system, tuple(notes))


def _plain_xml(text: str) -> bytes:
    """As UTF-8, whatever it declares. Entities could name other files, or expand without end."""
    if "<!ENTITY" in text:
        raise InputError("It declares XML entities, which Knothe does not read.")
    return re.sub(r"\A\s*(?:<\?xml[^>]*>)?", "", text).encode("utf-8", "replace")


def _ends_in(name: str, *suffixes: str) -> bool:
    """Not so the hidden twins that macOS adds."""
    path = PurePosixPath(name)
    return path.suffix.lower() in suffixes and not path.name.startswith(".")


def _unzipped(data: bytes, *suffixes: str) -> dict[PurePosixPath, bytes]:
    with archives.open_zip(data) as archive:
        files = {}
        for member in archive.infolist():
            if _ends_in(member.filename, *suffixes):
                with archive.open(member) as stream:
                    files[PurePosixPath(member.filename)] = stream.read(member.file_size)
        return files


def _written(path: Path, data: bytes) -> Path:
    path.write_bytes(data)
    return path
