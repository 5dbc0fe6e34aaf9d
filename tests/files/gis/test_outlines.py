import json

import numpy as np
import pytest
import shapely

from knothe.files.domains import outline_of, parse_features, parse_outline
from knothe.files.gis import outlines
from knothe.transport.errors import InputError

ELL = [[0, 0], [4, 0], [4, 1], [1, 1], [1, 3], [0, 3]]
SHELL, HOLE = [[0, 0], [9, 0], [9, 9], [0, 9], [0, 0]], [[2, 2], [4, 2], [4, 4], [2, 4], [2, 2]]
ISLAND = [[20, 0], [22, 0], [22, 2], [20, 0]]


def outline(data):
    return parse_outline((data if isinstance(data, str) else json.dumps(data)).encode()).domain


def polygon(*rings):
    return {"type": "Polygon", "coordinates": rings}


def features(*geometries):
    members = [{"type": "Feature", "properties": None, "geometry": geometry} for geometry in geometries]
    return {"type": "FeatureCollection", "features": members}


def wkt(ring, extra=""):
    return ", ".join(f"{x} {y}{extra}" for x, y in ring)


@pytest.mark.parametrize("ring", [ELL, ELL[::-1], ELL + ELL[:1], ELL[:1] + ELL], ids=str)
def test_every_way_of_writing_one_ring(ring):
    for data in (
        polygon(ring),
        polygon([[x, y, 7] for x, y in ring]),
        features(None, {"type": "Point", "coordinates": [9, 9]}, polygon(ring)),
        {"type": "GeometryCollection", "geometries": [polygon(ring)]},
        {"type": "LineString", "coordinates": ring},
        ring,
        [ring],
        str([tuple(vertex) for vertex in ring]),
        [{"y": y, "x": x} for x, y in ring],
        f"POLYGON (({wkt(ring)}))",
        f"\ufeffSRID=4326;polygon z(({wkt(ring, ' 1')}));\r\n",
        f"LINESTRING({wkt(ring)})",
        "\n".join(f"{x} {y}" for x, y in ring),
        "Park\nlat;lon\n" + "\n".join(f"{y},0;{x},0" for x, y in ring),
    ):
        assert outline(data).equals(shapely.Polygon(ELL)), data


def test_holes_and_parts():
    expected = shapely.MultiPolygon([(SHELL, [HOLE]), (ISLAND, [])])
    for data in (
        {"type": "MultiPolygon", "coordinates": [[SHELL, HOLE], [ISLAND]]},
        features(polygon(SHELL, HOLE), polygon(ISLAND)),
        [[SHELL, HOLE], [ISLAND]],
        expected.wkt,
        f"GEOMETRYCOLLECTION({expected.wkt}, POINT(1 1))",
        "\n".join(part.wkt for part in expected.geoms),
    ):
        assert outline(data).equals(expected), data
    assert (
        parse_outline(expected.wkt.encode()).summary == "An outline of 11 vertices in 2 parts, with 1 hole."
    )


def test_neighbouring_regions_are_joined():
    assert outline(features(*(shapely.box(x, 0, x + 2, 1).__geo_interface__ for x in (0, 2, 3)))).area == 5


def test_ten_thousand_vertices(tmp_path):
    angles = np.linspace(0, 2 * np.pi, 10_000, endpoint=False)
    ring = (2 + np.cos(50 * angles))[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    np.save(tmp_path / "o.npy", ring)
    assert parse_outline((tmp_path / "o.npy").read_bytes()).domain.equals(shapely.Polygon(ring))


def test_a_list_of_vertices_that_crosses_itself_says_where():
    with pytest.raises(InputError, match=r"\(3, 2\)"):
        outline("0 0\n6 4\n6 0\n0 4\n")


@pytest.mark.parametrize(
    "text",
    [
        "\n\n".join("\n".join(f"{x} {y}" for x, y in ring[:-1]) for ring in (SHELL, HOLE, ISLAND)),
        "\n".join(f"{x},{y}" for x, y in SHELL + HOLE + ISLAND),
        "x,y,part\n"
        + "\n".join(f"{x},{y},{i}" for i, r in enumerate((HOLE, SHELL, ISLAND)) for x, y in r[1:]),
    ],
    ids=["blank lines", "closed rings", "a column"],
)
def test_several_rings_in_a_list(text):
    assert outline(text).equals(shapely.MultiPolygon([(SHELL, [HOLE]), (ISLAND, [])]))


def test_a_list_with_a_blank_line_after_each_vertex_is_one_ring():
    assert outline("".join(f"{x} {y}\n\n" for x, y in ELL)).equals(shapely.Polygon(ELL))


@pytest.mark.parametrize(
    "form", [lambda ring: polygon([*ring, ring[0]]), lambda r: f"POLYGON(({wkt([*r, r[0]])}))"]
)
@pytest.mark.parametrize("limit", [2500, pytest.param(250_000, marks=pytest.mark.long)])
def test_the_limit_does_not_count_the_vertex_that_closes_a_ring(form, limit, monkeypatch):
    assert outlines.MAX_VERTICES == 250_000
    monkeypatch.setattr(outlines, "MAX_VERTICES", limit)
    parabola = [[x, x * x] for x in range(limit + 1)]
    assert len(outline(form(parabola[:-1])).exterior.coords) == limit + 1
    with pytest.raises(InputError, match=f"{limit + 1:,} vertices"):
        outline(form(parabola))


@pytest.mark.parametrize("row", ['"{}",{}', "{};{}", "{}\t{}", '{1},"{0}"', "{1},{0}"])
def test_a_column_of_well_known_text(row):
    circle = shapely.Point(0, 0).buffer(1, quad_segs=2000)
    pair = shapely.GeometryCollection([shapely.box(2, 0, 3, 1), shapely.box(4, 0, 5, 1)])
    lines = [("WKT", "name"), (circle.wkt, "Round (a|b|c)"), ("", "Nowhere"), (pair.wkt, "2")]
    found = parse_features("\n".join(row.format(*line) for line in lines).encode())
    assert found.columns == {"name": ["Round (a|b|c)", "2"]}
    assert [outline_of(found, [i]).domain.area for i in (0, 1)] == pytest.approx([np.pi, 2])


def test_choosing_features():
    squares = features(*(shapely.box(2 * i, 0, 2 * i + 1, i + 1).__geo_interface__ for i in range(3)))
    for feature, name, code in zip(squares["features"], ("Perú", "Chile", "Niger"), (1, 1, 2), strict=True):
        feature |= {"properties": {"NAME": name, "zone": code}, "id": name[:2]}
    found = parse_features(json.dumps(squares).encode())

    def area(*conditions):
        return outline_of(found, found.matching(conditions)).domain.area

    assert found.name_column() == "NAME"
    assert [area(), area(("name", "peru")), area(("zone", "1")), area(("id", "Ni"))] == [6, 1, 3, 3]
    assert area(("NAME", "Chile"), ("NAME", "Niger")) == 5
    assert area(("NAME", "Chile"), ("NAME", "Niger"), ("zone", "1")) == 2
    with pytest.raises(InputError, match='Near matches: "Chile"'):
        area(("NAME", "Chili"))
    with pytest.raises(InputError, match=r'no column "nme"\. Near matches: "NAME"'):
        area(("nme", "Chile"))
    with pytest.raises(InputError, match="at once"):
        area(("NAME", "Chile"), ("zone", "2"))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (features({"type": "Point", "coordinates": [0, 0]}), "no polygon"),
        ({"type": "polygon", "coordinates": [ELL]}, "not valid GeoJSON"),
        ("POLYGON EMPTY", "no polygon"),
        (polygon([[0, 0], [1, 1], [0, 0]]), "fewer than three"),
        (polygon([[0, 0], [1, "a"], [0, 1]]), "not a number, at vertex 2"),
        (polygon([0, 0], [1, 1]), "not a list of"),
        (polygon([[0, 0], [1, float("nan")], [0, 1]]), "not finite"),
        ("POLYGON((0 0, 1 nan, 0 1, 0 0))", "not finite"),
        ("POLYGON((0 0, 1 0, 0 1", "WKT is broken"),
        ("POLYGON((0 0, 1 x, 0 1))", "WKT is broken"),
        ("x,y\n0,0\n1,?\n0,1\n1,1\n", r"Line 3, column 2 \(y\)"),
        ("a,b,c\n0,0,1\n1,0,2\n0,1,3\n", "Name them x and y"),
        ("0 0\n1 1\n2 2\n", "area|line"),
    ],
)
def test_a_bad_outline_is_named(data, message):
    with pytest.raises(InputError, match=message):
        outline(data)
