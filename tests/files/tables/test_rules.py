"""Named columns are taken as they are, every assumption is stated, and doubt is a question."""

import csv
import io
import json
import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from files.reading import parse_table
from knothe.cli import main
from knothe.files.tables.columns import AmbiguousColumns, choose_columns
from knothe.files.tables.points import BadRows, extract_points

SAMPLES = Path(__file__).with_name("samples")
SPANISH = [[-78.47, -0.18], [10.75, 59.91], [115.86, -31.95]]


def contents(source):
    is_name = isinstance(source, str) and "\n" not in source and not source.startswith(("[", "{"))
    return (SAMPLES / source).read_bytes() if is_name else source


def read(source, skip=False, **named):
    """`source` is the name of a sample, or a file's contents."""
    table = parse_table(contents(source))
    return extract_points(table, choose_columns(table, **named), skip_bad_rows=skip)


@pytest.mark.parametrize(
    ("source", "first", "note"),
    [
        ("position.json", [[1.5, 2.5]], 'In "position", x was taken to come first'),
        ("point_names.csv", [[0.1, 0.2]], "a and b were taken in that order"),
        ("reclat.csv", [[-74.01, 40.71]], "reclong and reclat were taken for longitude and latitude"),
        ("GEOCLAT,GEOCLON,year\n40.5,-74.5,1990\n", [[-74.5, 40.5]], "taken for longitude and latitude"),
        ("degrees_minutes.csv", [[1 + 7 / 60, 51.5]], "lat_deg takes its minutes from lat_min."),
        ("LAT,LATMIN,LATSEC,LON,LONMIN,LONSEC\n-9,30,36,7,15,0\n", [[7.25, -9.51]], "seconds from LATSEC"),
        ("lon_min,lon_deg,lat_min,lat_deg\n15.0,7.0,30.6,9.0\n", [[7.25, 9.51]], "minutes from lat_min"),
        ("lat_deg,lat_min,lon_deg,lon_min\n9°,30',7 deg,15 min\n", [[7.25, 9.5]], "minutes from lon_min"),
        ("lat,min,lon,min,NS,EW\n9,30,7,15,S,W\n", [[-7.25, -9.5]], "its signs from EW"),
        ("Lat (N),min,Lon (W),min\n9,30,7,15\n", [[-7.25, 9.5]], "is counted to the west"),
        ("spanish_oeste.csv", SPANISH, "longitud takes its signs from EO."),
        ("latitud;NS;longitud;EO\n0,5;S;78,5;O\n", [[-78.5, -0.5]], "from EO"),
        ("Breite;NS;Länge;Seite\n52,5;N;13,5;O\n40,5;N;3,5;W\n", [[13.5, 52.5], [-3.5, 40.5]], "from Seite"),
        ("lat,ns,lon,ew\n0.5,Sur,78.5,Oeste\n", [[-78.5, -0.5]], "lat takes its signs from ns."),
        ("Latitud Norte,Longitud Oeste\n19.5,99.5\n", [[-99.5, 19.5]], "is counted to the west"),
        ("lon_west.csv", [[-74.01, 40.71]], "is counted to the west and changes sign."),
        ("x,y\n12.5° S,77.25° W\n", [[-77.25, -12.5]], "x runs north and y east, so they were exchanged."),
        ("latlng.json", [[-0.12, 51.5]], 'In "latlng", y was taken to come first, by its name.'),
    ],
)
def test_a_rule_says_what_it_assumed(source, first, note):
    points = read(source)
    assert points.xy[: len(first)] == pytest.approx(np.array(first), abs=1e-12)
    assert note in " ".join(points.notes)


@pytest.mark.parametrize(
    ("source", "x", "y", "row", "position"),
    [
        ("bus_stops.csv", "lon", "lat", 1, [12.65, 41.9]),
        ("bus_stops.csv", "3", None, 1, [12.65, 41.9]),
        ("bus_stops.csv", "lon+side", "lat+direction", 1, [-12.65, -41.9]),
        ("hemisphere_columns.csv", "lon", "lat", 2, [77.0428, 12.0464]),
        ("hemisphere_columns.csv", "7", "6", 2, [-77.0428, -12.0464]),
        ("lon_west.csv", "3", "2", 0, [74.01, 40.71]),
        ("west_longitude.csv", "West Longitude", None, 0, [74.01, 40.71]),
        ("west_longitude.csv", "West Longitude negated", None, 0, [-74.01, 40.71]),
        ("degrees_minutes.csv", "lon_deg", "lat_deg", 0, [1, 51]),
        ("reclat.csv", "reclat", "reclong", 0, [40.71, -74.01]),
        ("latlon_one_cell.csv", "3", "4", 0, [8982, 1572]),
        ("latlon_one_cell.csv", "6", "5", 0, [-0.12, 51.5]),
    ],
)
def test_named_columns_are_taken_as_they_are_and_added_ones_are_numbered_last(source, x, y, row, position):
    assert read(source, x=x, y=y).xy[row].tolist() == position


def test_naming_a_column_says_which_has_its_signs():
    notes = read("hemisphere_columns.csv", x="lon", y="lat").notes
    assert notes[0] == 'lon was taken as it is; in the column "lon+EW", lon takes its signs from EW.'
    assert not read("bus_stops.csv", x="lon", y="lat").notes


@pytest.mark.parametrize(
    ("source", "message", "suggested"),
    [
        ("bus_stops.csv", 'whether lon takes its signs from side: take "lon+side" if so', [12.63, 41.88]),
        ("west_longitude.csv", "whether West Longitude is counted to the west", [-74.01, 40.71]),
        ("lat,lon\n12.5 E,40.5 N\n", "against their names", [12.5, 40.5]),
        ("Lattitude,Other\n40.5,3.5\n", "the candidates are Lattitude, Other", [3.5, 40.5]),
        ("v,sitelat\n3.5,40.5\n", "the candidates are v, sitelat", [3.5, 40.5]),
        ('"51.5, -0.12",8982,1572\n', "which half of column 1", [-0.12, 51.5]),
        ('[{"position": [45.5, -122.5]}]', 'which half of "position"', [-122.5, 45.5]),
        ('[{"location": [51.5, -0.5]}]', 'which half of "location"', [-0.5, 51.5]),
        ("a,b,location\n1,2,12 Main St\n", "location may hold the positions", [1, 2]),
        ("a,b,point\n1,2,51N 3E x\n", "point may hold the positions", [1, 2]),
    ],
)
def test_doubt_is_a_question_with_a_suggestion(source, message, suggested):
    table = parse_table(contents(source))
    with pytest.raises(AmbiguousColumns, match=re.escape(message)) as caught:
        choose_columns(table)
    assert extract_points(table, caught.value.suggestion).xy[0].tolist() == suggested


@pytest.mark.parametrize(
    "text",
    [
        "latency,population\n1,2\n3,4\n",
        "s_lon,s_lat\n1,2\n3,4\n",
        "1,N,2,L\n3,S,4,L\n",
        "2/2,4/2,1/5\n6/2,8/2,4/5\n",
        "lon,lat,minutes\n1,2,30\n3,4,45\n",
        "lon,lon_min,lon_max,lat,lat_min,lat_max\n1,0,2,2,1,3\n3,2,4,4,3,5\n",
        "x,y,direction,side\n1,2,S,W\n3,4,N,E\n",
    ],
)
def test_what_only_resembles_an_angle_is_left_alone(text):
    assert read(text).xy.tolist() == [[1, 2], [3, 4]]


def test_an_o_that_nothing_explains_is_named():
    with pytest.raises(BadRows, match=r"Line 3, column 2 \(lon\).*O may mean east or west"):
        read("lat,lon\n1°N,2°E\n3°N,4°O\n")


def test_a_feature_s_id_and_altitude_come_after_its_properties():
    assert read("feature_id.geojson", mass="3").masses.tolist() == [900, 50, 50]
    value = json.loads(contents("feature_id.geojson"))
    for height, feature in enumerate(value["features"], 7):
        feature["geometry"]["coordinates"].append(height)
    assert parse_table(json.dumps(value)).names[2:] == ("pop", "id", "z")
    assert read(json.dumps(value), z="z").z.tolist() == [7, 8, 9]


@pytest.mark.parametrize(
    ("source", "named"),
    [
        ("pair_label_nohead.csv", {}),
        ("pair_label.csv", {}),
        ("pair_label.csv", {"label": "sizes"}),
        ('"1, 2",0.1,0.2\n"3, 4",0.5,0.7\n"5, 9",0.8,0.3\n', {"label": "1"}),
    ],
)
def test_two_numbers_in_a_cell_may_be_a_label(source, named):
    points = read(source, **named)
    assert (points.xy[0].tolist(), points.labels) == ([0.1, 0.2], ("1, 2", "3, 4", "5, 9"))
    assert points.masses is None


@pytest.mark.parametrize(
    ("cells", "masses"),
    [
        (("12%", "38%"), [0.12, 0.38]),
        (("$3", "$4"), [3, 4]),
        (("1/5", "2/5"), [0.2, 0.4]),
        (("12kg", "38 kg"), [12, 38]),
    ],
)
def test_a_lone_column_of_worded_numbers_is_the_label_or_is_asked_about(cells, masses):
    rows = "0.1,0.2,{}\n0.5,0.6,{}\n".format(*cells)
    with pytest.raises(AmbiguousColumns, match=r"column 3, .* masses or labels"):
        read(rows)
    for points in (
        read("x,y,c\n" + rows),
        read("a,b,c\n" + rows),
        read(rows, label="3"),
        read(rows, mass="none"),
    ):
        assert (points.xy[0].tolist(), points.masses, points.labels) == ([0.1, 0.2], None, cells)
    assert read(rows, mass="3").masses.tolist() == masses


@pytest.mark.parametrize(
    "source",
    [
        "all_row.csv",
        "name,x,y,mass\nA,0.1,0.2,1\nB,0.3,0.4,2\nC,0.5,0.1,4\nAll regions,0.3,0.3,7\n",
        "x,y,mass\n0.1,0.2,1\n0.3,0.4,2\n0.5,0.1,4\n0.9,0.7,7\n",
    ],
)
def test_a_closing_sum_is_a_bad_row(source):
    with pytest.raises(BadRows, match="Line 5 is a summary row"):
        read(source)
    assert read(source, skip=True).masses.tolist() == [1, 2, 4]


@pytest.mark.parametrize("text", ["0,0\n1,0\n0,1\n1,1\n", "n,x,y\nA,1,2\nB,3,5\nC,2,2\nAll Saints,4,4\n"])
def test_a_last_point_is_not_taken_for_a_sum(text):
    assert len(read(text).xy) == 4


def open_document(old, new):
    with (
        zipfile.ZipFile(SAMPLES / "errors.ods") as source,
        zipfile.ZipFile(stream := io.BytesIO(), "w") as changed,
    ):
        for name in source.namelist():
            changed.writestr(name, re.sub(old, new, source.read(name)))
    return stream.getvalue()


ERROR_CELL = rb"<table:table-cell table:formula.*?</table:table-cell>"


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("errors.ods", '"#DIV/0!" is not a number'),
        (open_document(rb'"string" office:string-value=""', b'"float" office:value="0"'), "#DIV/0!"),
        (open_document(ERROR_CELL, b'<table:table-cell table:formula="of:=1+1"/>'), "no saved values"),
        ("errors.xls", "is not a number. Also bad: row 4."),
    ],
    ids=["ods", "ods with zeros", "ods with no values", "xls"],
)
def test_a_row_of_errors_is_a_bad_row_in_every_workbook(source, message):
    with pytest.raises(BadRows, match=f"Row 3, column 1 .*{re.escape(message)}"):
        read(source)
    assert read(source, skip=True).xy.tolist() == [[1, 2], [3, 5], [6, 1]]


def test_a_merged_cell_reaches_all_its_rows():
    points = read("merged2.xlsx", label="region")
    assert (points.labels, points.notes) == (("N",) * 3, ("Merged cells were repeated in rows 3, 4.",))
    assert read("errors.xls", skip=True).labels == ("A", "B", "B")
    label = b'<table:table-cell table:number-rows-spanned="2" office:value-type="string"><text:p>B</text:p>'
    merged = open_document(rb"(<text:p>5</text:p></table:table-cell>)", rb"\1%b</table:table-cell>" % label)
    assert read(merged, skip=True, label="3").labels == ("", "B", "B")


def test_a_merged_mass_is_not_counted_twice():
    book = openpyxl.Workbook()
    for row in (["x", "y", "mass"], [1, 2, 10], [3, 5], [6, 1, 4]):
        book.active.append(row)
    book.active.merge_cells("C2:C3")
    book.save(stream := io.BytesIO())
    with pytest.raises(BadRows, match=r"Row 3, .* is in a merged cell"):
        read(stream.getvalue())


def test_a_workbook_whose_archive_has_two_dates_for_a_part_is_read():
    assert read("zip_times.xlsx").xy.tolist() == [[2, 5], [8, 5]]


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("heirs_age.csv", ["--mass", "weight"]),
        ("weights_one_column.csv", []),
        ("id,share,age\n7,5,34\n9,3,61\n4,2,47\n", ["--mass", "share"]),
        ("Share of land (ha)\n5\n3\n2\n", []),
        ("name,weight\nA,5\nB,3\nC,2\nAll,10\n", ["--skip-bad-rows"]),
    ],
)
def test_masses_with_no_positions_are_placed(source, options, tmp_path, capsys):
    data = contents(source)
    (tmp_path / "t.csv").write_bytes(data if isinstance(data, bytes) else data.encode())
    assert main(["solve", str(tmp_path / "t.csv"), "--relax", *options]) == 0
    rows = csv.DictReader(io.StringIO(capsys.readouterr().out))
    assert [float(row["measured"]) for row in rows] == pytest.approx([0.5, 0.3, 0.2])


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("kg_nohead.csv", "Choose with --mass or --label."),
        ("bus_stops.csv", "Choose with --x and --y."),
        ("heirs_age.csv --relax", "give --mass alone."),
        ("heirs_age.csv --mass weight", "With --relax"),
    ],
)
def test_the_command_line_names_the_option_that_settles_it(words, advice, capsys, monkeypatch):
    monkeypatch.chdir(SAMPLES)
    assert main(["solve", *words.split()]) == 2
    assert advice in capsys.readouterr().err
