"""A table's other columns stay with their points, as written."""

import json

from files.reading import parse_points


def kept(points):
    return {a.name: (a.texts, a.numeric) for a in points.attributes}


def test_other_columns_are_kept_as_written():
    points = parse_points("id,name,lon,lat,pop,note\n007,A,1,2,1.50,'=1+1\n8,B,3,4,,two  words\n")
    assert kept(points) == {
        "id": (("007", "8"), False),
        "pop": (("1.50", ""), True),
        "note": (("=1+1", "two  words"), False),
    }
    assert points.axis_names == ("lon", "lat")


def test_names_are_unique_and_never_empty():
    points = parse_points("x,y,a,a,a_2,,\n1,2,3,4,5,6,\n7,8,9,1,2,3,\n")
    assert list(kept(points)) == ["a", "a_3", "a_2", "column 6"]


def test_skipped_rows_are_skipped_there_too():
    points = parse_points("id,x,y\n1,1,2\nbad,?,4\n3,5,6\n", skip_bad_rows=True)
    assert kept(points) == {"id": (("1", "3"), True)}


def test_json_keeps_its_types_and_every_digit():
    points = parse_points(
        '[{"x": 1, "y": 2, "id": 12345678901234567891, "zip": "7", "name": "A", "tags": ["a", 1]}]'
    )
    assert kept(points) == {
        "id": (("12345678901234567891",), True),
        "zip": (("7",), False),
        "tags": (('["a", 1]',), False),
    }


def test_geojson_keeps_its_ids_and_its_coordinate_system():
    geometry = {"type": "Point", "coordinates": [430200, 430500]}
    feature = {"type": "Feature", "id": "S-1", "properties": {"id": 4, "name": "N"}, "geometry": geometry}
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::27700"}}
    points = parse_points(json.dumps({"type": "FeatureCollection", "crs": crs, "features": [feature]}))
    assert kept(points) == {"feature_id": (("S-1",), False), "id": (("4",), True)}
    assert (points.crs, points.axis_names) == ("urn:ogc:def:crs:EPSG::27700", ("", ""))
