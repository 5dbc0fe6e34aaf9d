import pytest

from files.reading import parse_points, parse_table
from knothe.files.tables.columns import AmbiguousColumns, Columns, choose_columns
from knothe.transport.errors import InputError


def table(header, kinds):
    """Six rows. The kinds of column: numbers (n), negatives (-), text (t), a counter (c), ids (i)."""
    cells = {"n": "{0}.25", "-": "-{0}.5", "t": "t{0}", "c": "{1}", "i": "{0}07"}
    rows = [",".join(cells[kind].format(7 * i % 11, i) for kind in kinds) for i in range(1, 7)]
    return parse_table("\n".join([header, *rows]))


@pytest.mark.parametrize(
    ("header", "kinds", "expected"),
    [
        ("y,x", "nn", Columns(1, 0)),
        ("rownames,pump,label,x,y", "cctnn", Columns(3, 4, None, 2)),
        ("rownames,eruptions,waiting", "cnn", Columns(1, 2)),
        (",eruptions,waiting", "cnn", Columns(1, 2)),
        ("trial,eruptions,waiting", "cnn", Columns(1, 2)),
        ("station_id,a,b", "inn", Columns(1, 2)),
        ("day,price", "cn", Columns(0, 1)),
        ("rownames,lat,long,depth,mag", "cnnnn", Columns(2, 1)),
        ("name,pop,Latitude,Longitude", "tnnn", Columns(3, 2, None, 0)),
        ("Northing,Easting,Weight", "nnn", Columns(1, 0, 2)),
        ("decimalLatitude,decimalLongitude,z", "nnn", Columns(1, 0)),
        ("POINT_Y,POINT_X,z", "nnn", Columns(1, 0)),
        ("x,y,centroid_x,centroid_y", "nnnn", Columns(0, 1)),
        ("lon,lat,state,city", "nntt", Columns(0, 1, None, 3)),
        ("a,b,mass", "nnn", Columns(0, 1, 2)),
        (",0,1", "cnn", Columns(1, 2)),
        ("", "nn", Columns(0, 1)),
        ("", "nnn", Columns(0, 1, 2)),
        ("", "cnn", Columns(1, 2)),
        ("", "cnnn", Columns(1, 2, 3)),
        ("", "tnnn", Columns(1, 2, 3, 0)),
        ("", "cn", Columns(0, 1)),
    ],
)
def test_columns_are_found(header, kinds, expected):
    assert choose_columns(table(header, kinds)) == expected


@pytest.mark.parametrize(
    ("header", "kinds", "candidates"),
    [
        ("id,a,b,c", "cnnn", "a, b, c"),
        ("x,y,lon,lat", "nnnn", "x, y, lon, lat"),
        ("x,x,y", "nnn", "x (column 1), x (column 2), y"),
        ("from_lon,from_lat,to_lon,to_lat", "nnnn", "from_lon, from_lat, to_lon, to_lat"),
        ("height,weight", "nn", "height, weight"),
        ("y,mass", "nn", "y, mass"),
        ("lat,depth", "nn", "lat, depth"),
        ("id,a", "in", "id, a"),
        ("x,y,mass,weight", "nnnn", "mass, weight"),
        ("", "nnnn", "column 1, column 2, column 3, column 4"),
        ("", "nn-", "column 1, column 2, column 3"),
        ("", "inn", "column 1, column 2, column 3"),
    ],
)
def test_an_ambiguous_choice_names_the_candidates(header, kinds, candidates):
    with pytest.raises(AmbiguousColumns) as caught:
        choose_columns(table(header, kinds))
    assert f"the candidates are {candidates}." in str(caught.value)


def test_columns_are_given_by_name_in_any_case_or_by_number():
    data = table("Height (cm),weight,age,who", "nnnt")
    assert choose_columns(data, "height", "WEIGHT") == Columns(0, 1, None, 3)
    assert choose_columns(data, "3", "1") == Columns(2, 0, 1, 3)
    assert choose_columns(data, "3", "1", mass="none", label="none") == Columns(2, 0)
    assert choose_columns(data, y="height") == Columns(2, 0, 1, 3)


def test_a_wrong_column_is_refused_with_the_right_ones():
    data = table("x,y,pop", "nnn")
    with pytest.raises(InputError, match='no column "people"; there are x, y, pop'):
        choose_columns(data, mass="people")
    with pytest.raises(InputError, match="cannot both be x"):
        choose_columns(data, "x", "1")


def test_the_summary_says_what_was_used_and_what_was_not():
    points = parse_points("id,name,pop,lat,lon\n1,A,10,45,15\n2,B,20,46,16\n")
    assert points.summary == "2 points: x = lon, y = lat, equal masses, label = name (not used: pop)."
    assert points.in_degrees
    assert points.scale_warning is None


def test_widely_different_ranges_are_noticed_but_left_alone():
    points = parse_points("a,b\n1,40\n2,70\n3,100\n")
    assert points.scale_warning.startswith("The range of y is 30 times that of x")
    assert not points.in_degrees
    assert points.xy[:, 1].tolist() == [40, 70, 100]


@pytest.mark.parametrize(
    "header",
    [
        "YCOORD,XCOORD",
        "y1,x1",
        "INTPTLAT,INTPTLONG",
        "latitud,longitud",
        "Breite,Länge",
        "纬度,经度",
        "Hochwert,Rechtswert",
    ],
)
def test_y_may_come_first_under_many_names(header):
    assert parse_points(f"{header}\n40.5,-3.5\n41.5,2\n").xy.tolist() == [[-3.5, 40.5], [2, 41.5]]


def test_x1_and_x2_are_taken_in_order():
    assert parse_points("x1,x2\n1,2\n4,3\n").xy.tolist() == [[1, 2], [4, 3]]


@pytest.mark.parametrize(
    "text",
    [
        'WKT,pop,area\n"POINT (1.5 -2)",100,3.5\n"POINT Z (3 4 9)",250,7.1\n',
        "the_geom,name\nPOINT (1.5 -2),Old Town\nSRID=4326;POINT(3 4),b\n",
        "WKT,name,pop\nPOINT (1.5 -2),a; b; c; d,n/a\nPOINT (3 4),e,25\n",
        "POINT (1.5 -2)\nPOINT (3 4)\n",
        "id,geometry\n7,POINT (1.5 -2)\n9,POINT (3 4)\n",
    ],
)
def test_positions_may_be_a_column_of_wkt(text):
    points = parse_points(text)
    assert points.xy.tolist() == [[1.5, -2], [3, 4]]
    assert not any("POINT" in label for label in points.labels or ())


def test_a_latitude_beyond_the_pole_is_remarked_on():
    assert "wrong way round" in parse_points("lat,lon\n-122.3,47.6\n-118.2,34\n").notes[0]
    assert not parse_points("lon,lat\n-122.3,47.6\n-118.2,34\n").notes
