"""The encodings of maps, and the types and order of their columns."""

import contextlib
import csv
import json
import sqlite3
from pathlib import Path

import numpy as np
import pyogrio
import pytest
import shapely

from files.gis.maps import KML, MARK, sql, write, zipped
from files.reading import read_points
from knothe.files import assembly
from knothe.files.domains import parse_features
from knothe.files.storage import write_document
from knothe.model.attributes import Attribute, stacked

PLACES = [shapely.Point(2, 5), shapely.Point(8, 5), shapely.Point(5, 9)]
TYPED = {
    "b": ("BOOLEAN", [1, None, 0], [True, None, False]),
    "d": ("DATE", ["2020-01-02", None, "1850-01-02"], None),
    "dt": (
        "DATETIME",
        ["2020-01-02T03:04:05.000+02:00", None, "2020-01-02T03:04:05.123Z"],
        ["2020-01-02T03:04:05+02:00", None, "2020-01-02T03:04:05.123Z"],
    ),
    "big": ("INTEGER", [2**63 - 1, None, 3], None),
    "r": ("REAL", [1.0, 2.0, None], None),
    "code": ("TEXT", ["12", "13", "14"], None),
    "note": ("TEXT", [" a  b\nc", "'=1", None], None),
    "blank": ("REAL", [None] * 3, None),
}
"""By column: its type in a GeoPackage, its values there, and those in GeoJSON if they differ."""


def labels(solved):
    return [p["label"] for p in solved.properties]


def write_typed(shapes):
    write("t.gpkg", shapes)
    with contextlib.closing(sqlite3.connect("t.gpkg")) as base, base:
        for (trigger,) in base.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            base.execute(f'DROP TRIGGER "{trigger}"')
        for name, (kind, values, _) in TYPED.items():
            base.execute(f"ALTER TABLE t ADD {name} {kind}")
            base.executemany(f"UPDATE t SET {name} = ? WHERE fid = ?", zip(values, (1, 2, 3), strict=True))


@pytest.mark.parametrize(
    ("line", "expected", "said"),
    [
        ("utf8-no-cpg.shp", ["Север", "Café", "Юг"], "read as UTF-8"),
        ("ansi.shp", ["Cœur", "l’eau", "5 €"], "read as Windows-1252"),
        ("wrong-cpg.shp", ["Café", "b", "c"], "--encoding"),
        ("c.shp --encoding windows_1250", ["Łódź", "Kraków"], ""),
        ("latin.kml", ["Łódź", "b"], ""),
    ],
)
def test_text_is_decoded_and_a_guess_is_noted(line, expected, said, solve):
    solved = solve(line)
    assert labels(solved) == expected
    assert said in solved.said
    assert ("read as" in solved.said) == bool(said)


@pytest.mark.parametrize(
    "spelling",
    ["1250", "ANSI 1250", "cp1250\r\n", "Windows-1250", "windows_1250", "\ufeffCP 1250", "win1250"],
)
def test_the_spellings_of_a_code_page(spelling, solve):
    Path("c.cpg").write_text(spelling, "utf-8")
    solved = solve("c.shp")
    assert (labels(solved), solved.properties[0]["żółw"]) == (["Łódź", "Kraków"], "1")
    assert "--encoding" not in solved.said


@pytest.mark.parametrize(
    ("spelling", "encoding", "name"),
    [
        ("88595", "iso8859-5", "Юг"),
        ("ISO 8859-15", "iso8859-15", "5 €"),
        ("OEM 866", "cp866", "Юг"),
        ("65001", "utf-8", "Юг"),
        ("utf8", "utf-8", "東京"),
        ("SJIS", "cp932", "表示"),
        ("KOI8-R", "koi8-r", "Юг"),
    ],
)
def test_other_code_pages(spelling, encoding, name, solve):
    write("p.shp", PLACES[:2], name=["@" * len(name.encode(encoding)), "b"])
    data = Path("p.dbf").read_bytes()
    Path("p.dbf").write_bytes(
        data[:32] + data[32:].replace(b"@" * len(name.encode(encoding)), name.encode(encoding))
    )
    Path("p.cpg").write_text(spelling)
    assert labels(solve("p.shp")) == [name, "b"]


def test_the_code_page_in_a_dbf_itself(solve):
    data = Path("c.dbf").read_bytes()
    Path("c.dbf").write_bytes(data[:29] + b"\xc8" + data[30:])
    solved = solve("c.shp")
    assert labels(solved) == ["Łódź", "Kraków"]
    assert "read as cp1250" in solved.said


def test_an_encoding_that_is_none_or_does_not_fit_is_refused(refusal):
    assert "is not an encoding" in refusal("c.shp --encoding base64")
    assert "not valid utf-8" in refusal("c.shp --encoding utf-8")


@pytest.mark.parametrize("form", ["shp", "zip", "gpkg", "csv", "geojson", "kml", "kmz"])
def test_an_encoding_reaches_an_outline(form, solve):
    boxes = {"Север": shapely.box(0, 0, 9, 9), "Юг": shapely.box(10, 0, 19, 9)}
    name = "zones-cp1251.shp" if form == "shp" else f"m.{form}"
    texts = {
        "csv": "name,wkt\n" + "".join(f'{key},"{box.wkt}"\n' for key, box in boxes.items()),
        "geojson": json.dumps(
            [
                {"type": "Feature", "properties": {"name": key}, "geometry": box.__geo_interface__}
                for key, box in boxes.items()
            ],
            ensure_ascii=False,
        ),
        "kml": "<kml><Placemark><name>Юг</name><LinearRing><coordinates>10,0 19,0 19,9 10,9</coordinates>"
        "</LinearRing></Placemark></kml>",
    }
    if form in texts:
        Path(name).write_text(texts[form], "cp1251")
    elif form == "kmz":
        zipped(name, {"doc.kml": texts["kml"].encode("cp1251")})
    elif form == "zip":
        zipped(name, {path.name: path.read_bytes() for path in Path().glob("zones-cp1251.*")})
    elif form == "gpkg":
        write(name, list(boxes.values()), name=["@@@@@", "@#"])
        Path(name).write_bytes(Path(name).read_bytes().replace(b"@#", "Юг".encode("cp1251")))
    solved = solve(f"--count 2 --domain {name} --where name=Юг --encoding cp1251")
    scale = 100 if form in ("shp", "zip") else 1
    assert shapely.total_bounds(solved.cells) / scale == pytest.approx([10, 0, 19, 9])
    assert "read as Windows-1252" in solve(f"--count 1 --domain {name}").said


@pytest.mark.parametrize("encoding", ["cp1251", "utf-16"])
@pytest.mark.parametrize("domain", ["m.geojson --where name=Юг", "m.shp --where name=Юг", "m.wkt"])
def test_the_encoding_of_the_points_leaves_a_sound_outline_alone(encoding, domain, solve):
    box = shapely.box(0, 0, 9, 9)
    feature = {"type": "Feature", "properties": {"name": "Юг"}, "geometry": box.__geo_interface__}
    Path("m.geojson").write_text(json.dumps(feature, ensure_ascii=False), "utf-8")
    Path("m.wkt").write_text(box.wkt)
    write("m.shp", [box], name=["Юг"])
    Path("p.csv").write_text("x,y,name\n1,2,Север\n", encoding)
    assert labels(solve(f"p.csv --encoding {encoding} --domain {domain}")) == ["Север"]


@pytest.mark.parametrize("source", ["t.gpkg", "t.knothe"])
def test_types_reach_geojson_and_a_geopackage(source, run, solve):
    write_typed(PLACES)
    sql("t.gpkg", "ALTER TABLE t ADD name TEXT DEFAULT 'n';")
    write_document(assembly.document_of(read_points("t.gpkg")), "t.knothe")
    assert run(f"{source} -o o.gpkg")[0] == 0
    properties = solve(source).properties
    with contextlib.closing(sqlite3.connect("o.gpkg")) as base:
        declared = {name: kind for _, name, kind, *_ in base.execute("PRAGMA table_info(cells)")}
        for name, (kind, values, as_json) in TYPED.items():
            assert (declared[name], [v for (v,) in base.execute(f"SELECT {name} FROM cells")]) == (
                kind,
                values,
            )
            assert repr([p[name] for p in properties]) == repr(as_json or values)


def test_polygons_keep_every_column_with_its_type(run):
    write_typed(shapely.buffer(PLACES, 1))
    found = parse_features(Path("t.gpkg").read_bytes())
    assert [(a.name, a.kind, a.numeric) for a in found.attributes] == [
        ("b", "boolean", False),
        ("d", "date", False),
        ("dt", "datetime", False),
        ("big", "", True),
        ("r", "real", True),
        ("code", "", False),
        ("note", "", False),
        ("blank", "real", True),
    ]


def test_the_types_of_geojson(run, solve):
    about = {"ok": True, "r": 2.0, "n": 2, "zip": "7", "stats": {"pop": 3, "tags": ["a"]}, "void": None}
    features = [
        {"type": "Feature", "id": 9 + i, "properties": about, "geometry": place.__geo_interface__}
        for i, place in enumerate(PLACES)
    ]
    Path("p.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    solved = solve("p.geojson --mass stats.pop --label none")
    assert repr(list(solved.properties[0].items())[5:-3]) == repr(list((about | {"id": 9}).items()))
    assert run("p.geojson -o o.gpkg")[0] == 0
    about = pyogrio.read_info("o.gpkg")
    assert list(about["dtypes"][about["fields"].tolist().index("ok") :][:3]) == ["bool", "float64", "int64"]


def test_the_types_of_a_kml_schema(solve):
    values = {"int": ("7", 7), "double": ("2", 2.0), "bool": ("1", True), "string": ("007", "007")}
    schema = "".join(f'<SimpleField name="{kind}" type="{kind}"/>' for kind in values)
    data = "".join(f'<SimpleData name="{kind}">{text}</SimpleData>' for kind, (text, _) in values.items())
    mark = MARK.format("a", 1).replace(
        "<Point>", f"<ExtendedData><SchemaData>{data}</SchemaData></ExtendedData><Point>"
    )
    Path("p.kml").write_text(KML.format(f"<Schema>{schema}</Schema>{mark}"))
    assert repr(list(solve("p.kml").properties[0].values())[6:-3]) == "[7, 2.0, True, '007']"


def test_a_type_lasts_while_the_texts_fit_it():
    days, row = Attribute("day", ("2020-01-02", ""), kind="date"), np.array([1])
    assert [days.with_texts(row, [text]).kind for text in ("2021-03-04", "", "2021-13-04")] == [
        "date"
    ] * 2 + [""]
    assert [stacked([days], 2, [Attribute("day", (text,))], 1)[0].kind for text in ("", "soon")] == [
        "date",
        "",
    ]


def test_a_document_whose_texts_are_not_of_their_type_is_refused(refusal):
    write_typed(PLACES)
    write_document(assembly.document_of(read_points("t.gpkg")), "t.knothe")
    Path("t.knothe").write_text(Path("t.knothe").read_text().replace('"false"', '"no"'))
    assert '"type"' in refusal("t.knothe")


@pytest.mark.parametrize("form", ["shp", "gpkg", "geojson", "topojson", "kml"])
def test_z_and_ids_are_columns_after_those_of_the_file(form, run, solve):
    places, counts = np.array([[0, 0, 0], [2, 1, 3], [4, 4, 2], [1, 9, 1]]), [7, 1, 1, 1]
    marks = [
        {"type": "Point", "coordinates": place, "id": 5, "properties": {"pop": count}}
        for place, count in zip(places.tolist(), counts, strict=True)
    ]
    texts = {
        "geojson": json.dumps([mark | {"type": "Feature", "geometry": mark} for mark in marks]),
        "topojson": json.dumps(
            {"type": "Topology", "objects": {"p": {"type": "GeometryCollection", "geometries": marks}}}
        ),
        "kml": KML.format(
            "".join(
                f'<Placemark id="p"><ExtendedData><Data name="pop"><value>{count}</value></Data>'
                f"</ExtendedData><Point><coordinates>{x},{y},{z}</coordinates></Point></Placemark>"
                for (x, y, z), count in zip(places, counts, strict=True)
            )
        ),
    }
    if form in texts:
        Path(f"p.{form}").write_text(texts[form])
    else:
        write(f"p.{form}", shapely.points(places), pop=counts)
    solved = solve(f"p.{form} --mass 3")
    assert [p["mass"] for p in solved.properties] == pytest.approx([0.7, 0.1, 0.1, 0.1])
    assert [p["z"] for p in solved.properties] == [0, 3, 2, 1]
    assert "--z z" in solved.said


def test_a_shapefile_in_three_dimensions(run):
    assert run("pointz.shp --z z -o o.csv")[0] == 0
    with Path("o.csv").open() as stream:
        rows = [(float(row["z"]), float(row["measured"])) for row in csv.DictReader(stream)]
    assert rows == [(z, pytest.approx(0.2)) for z in (0, 3, 2, 1, 0)]


def test_a_column_named_z_keeps_its_name(solve):
    write("p.gpkg", shapely.points([[1, 2, 3], [4, 5, 6]]), Z=[7, 8])
    assert [(p["Z"], p["geometry.z"]) for p in solve("p.gpkg").properties] == [(7, 3), (8, 6)]
