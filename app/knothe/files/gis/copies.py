"""For each format that GDAL reads: how to tell it, and the copy of it that GDAL is given.

Each `copy_…` writes into a private folder, leaves out whatever could lead GDAL elsewhere, and returns the
files to open.
"""

import contextlib
import re
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from knothe.files import archives, crs
from knothe.files.gis.code_pages import Claim
from knothe.files.gis.parts import quoted_list
from knothe.files.text import naming, read_bytes
from knothe.transport.errors import InputError

SHAPEFILE = b"\x00\x00\x27\x0a"
SQLITE = b"SQLite format 3\x00"
SIBLINGS = (".shx", ".dbf", ".prj", ".cpg")  # A Shapefile's index, attributes, system and code page.
_HEAD = 10_000  # Characters in which an XML file's root element is looked for.
_ROOT = re.compile(r"<(?![?!])(?:\w+:)?(\w+)")
_OTHER_MAPS = (".gpkg", ".kml", ".kmz", ".gpx", ".geojson", ".topojson", ".zip")
_HOT_JOURNAL = b"\xd9\xd5\x05\xf9"  # How SQLite's journal starts while a change is half written.
_INDEX_HEAD, _INDEX_ENTRY = 100, 8  # Bytes of a Shapefile's index.
_PLAIN_SQL = re.compile(r"CREATE (?:TABLE|(?:UNIQUE )?INDEX)\s", re.I)


@dataclass(frozen=True)
class Copy:
    path: Path
    name: str = ""
    """That of its layer, where the copy's own name would stand for it."""
    crs: str | None = None
    """Overrides what GDAL finds."""
    notes: tuple[str, ...] = ()
    claim: Claim | None = None
    """What it says of its encoding, in a format that may have any."""
    count: int | None = None
    """How many shapes it has, in a format where GDAL may pass over some."""


def xml_root(text: str) -> str:
    head = re.sub(r"(?s)<!--.*?-->", "", text[:_HEAD]).lstrip()
    root = _ROOT.search(head) if head.startswith("<") else None
    return root[1].lower() if root else ""


def is_zip_of(suffix: str, data: bytes) -> bool:
    return bool(archives.names_ending(data, suffix))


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
    for name, contents in archives.unzipped(data, ".shp", *SIBLINGS).items():
        found.setdefault(str(name.with_suffix("")), {})[name.suffix.lower()] = contents
    whole = [(PurePosixPath(stem).name, files) for stem, files in found.items() if ".shp" in files]
    copies = [_shapefile(files, folder / str(number), name) for number, (name, files) in enumerate(whole)]
    if others := archives.names_ending(data, *_OTHER_MAPS):
        note = f"Only the archive's Shapefiles are read, not {quoted_list(others)}."
        return [replace(copy, notes=(*copy.notes, note)) for copy in copies]
    return copies


def copy_geopackage(data: bytes, folder: Path, origin: Path | None) -> list[Copy]:
    """Only plain tables are kept: a view, a trigger or a virtual table is a program, and may read files."""
    import sqlite3

    path = _written(folder / "map.gpkg", data)
    notes = _copy_log(data, path, origin)
    try:
        with contextlib.closing(sqlite3.connect(path)) as base, base:
            base.execute("PRAGMA journal_mode = DELETE")  # This moves the log into the copy.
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
    if any(kind == "view" for _, kind in programs):
        notes += ("Only tables are read, not views.",)
    return [Copy(path, notes=notes)]


def _copy_log(data: bytes, copy: Path, origin: Path | None) -> tuple[str, ...]:
    """An editor keeps its latest saved changes in a log beside the GeoPackage."""
    if origin is None:
        logged = data[18:19] == b"\x02"
        return ("Changes that an editor still holds in a -wal file are not read from a pipe.",) * logged
    log, journal = (Path(f"{origin.resolve()}-{ending}") for ending in ("wal", "journal"))
    # A journal is never given to SQLite, because it can name another file.
    if journal.is_file() and journal.stat().st_size and read_bytes(journal).startswith(_HOT_JOURNAL):
        raise InputError(
            f"A change to it is half written, as {journal.name} shows: close the editor, "
            "or open the file in one again to mend it."
        )
    if not (log.is_file() and log.stat().st_size):
        return ()
    with naming(log):
        _written(Path(f"{copy}-wal"), read_bytes(log))
    return (f"It is open in an editor, or was left so: the changes saved in {log.name} were read too.",)


def copy_gpx(text: str, folder: Path, origin: Path | None) -> list[Copy]:
    return [Copy(_written(folder / "map.gpx", plain_xml(text)))]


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
    utf16 = files.get(".cpg", b"").startswith((b"\xff\xfe", b"\xfe\xff"))
    page = (
        files.pop(".cpg", b"")[:100].decode("utf-16" if utf16 else "utf-8-sig", "replace").strip(" \t\r\n\0")
    )
    claim = Claim(f"{name}.cpg", page, int.from_bytes(files.get(".dbf", b"")[29:30]))
    count = (len(files[".shx"]) - _INDEX_HEAD) // _INDEX_ENTRY
    for suffix, contents in files.items():
        _written(stem.with_suffix(suffix), contents)
    return Copy(stem.with_suffix(".shp"), name, system, tuple(notes), claim, count)


def plain_xml(text: str) -> bytes:
    """As UTF-8, whatever it declares. Entities could name other files, or expand without end."""
    if "<!ENTITY" in text:
        raise InputError("It declares XML entities, which Knothe does not read.")
    return re.sub(r"\A\s*(?:<\?xml[^>]*>)?", "", text).encode("utf-8", "replace")


def _written(path: Path, data: bytes) -> Path:
    path.write_bytes(data)
    return path
