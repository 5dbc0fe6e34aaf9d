import json

import numpy as np
import pytest
import shapely

from knothe.files.domains import parse_outline, read_outline
from knothe.transport.errors import InputError

ELL = [[0, 0], [4, 0], [4, 1], [1, 1], [1, 3], [0, 3]]
SHELL, HOLE = [[0, 0], [9, 0], [9, 9], [0, 9], [0, 0]], [[2, 2], [4, 2], [4, 4], [2, 4], [2, 2]]
ISLAND = [[20, 0], [22, 0], [22, 2], [20, 0]]


def outline(data):
    return parse_outline((data if isinstance(data, str) else json.dumps(data)).encode())[0]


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
    assert parse_outline(expected.wkt.encode())[1] == "An outline of 11 vertices in 2 parts, with 1 hole."


def test_neighbouring_regions_are_joined():
    assert outline(features(*(shapely.box(x, 0, x + 2, 1).__geo_interface__ for x in (0, 2, 3)))).area == 5


def test_ten_thousand_vertices(tmp_path):
    angles = np.linspace(0, 2 * np.pi, 10_000, endpoint=False)
    ring = (2 + np.cos(50 * angles))[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    np.save(tmp_path / "o.npy", ring)
    assert read_outline(tmp_path / "o.npy").equals(shapely.Polygon(ring))


@pytest.mark.parametrize("data", [polygon([[0, 0], [6, 4], [6, 0], [0, 4]]), "POLYGON((0 0, 6 4, 6 0, 0 4))"])
def test_a_self_crossing_outline_says_where(data):
    with pytest.raises(InputError, match=r"\(3, 2\)"):
        outline(data)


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
