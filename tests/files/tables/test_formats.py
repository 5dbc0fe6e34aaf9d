"""Points from JSON, GeoJSON, workbooks and arrays."""

import datetime
import io
import json
import re
import zipfile

import numpy as np
import openpyxl
import pytest

from files.reading import parse_table
from knothe.files.tables.columns import choose_columns
from knothe.files.tables.points import BadRows, extract_points
from knothe.files.tables.table import Reading
from knothe.transport.errors import InputError

XY, MASSES = [[1.5, 2.0], [-3.0, 4.25], [0.5, 6.0]], [2.0, 1.0, 7.0]
RECORDS = [{"lat": y, "lon": x, "mass": mass} for (x, y), mass in zip(XY, MASSES, strict=True)]
ROWS = [[x, y, mass] for (x, y), mass in zip(XY, MASSES, strict=True)]


def read(data, reading=None, **options):
    table = parse_table(data if isinstance(data, str | bytes) else json.dumps(data), reading or Reading())
    return extract_points(table, choose_columns(table), **options)


def feature(geometry, **properties):
    return {"type": "Feature", "geometry": geometry, "properties": properties or None}


def point(*position):
    return {"type": "Point", "coordinates": position}


def collection(*features):
    return {"type": "FeatureCollection", "features": features}


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def npy(array):
    np.save(stream := io.BytesIO(), array, allow_pickle=True)
    return stream.getvalue()


def rezipped(data, change):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "sheet1" in name else old.read(name))
    return stream.getvalue()


FORMS = {
    "records": RECORDS,
    "records of text": [{key: str(value) for key, value in record.items()} for record in RECORDS],
    "nested records": [{"at": {"lng": x, "lat": y}, "mass": mass} for x, y, mass in ROWS],
    "wrapped records": {"count": 3, "results": RECORDS},
    "keyed records": {f"p{i}": record for i, record in enumerate(RECORDS)},
    "lines": "\n".join(map(json.dumps, RECORDS)),
    "rows": ROWS,
    "rows with a header": [["x", "y", "weight"], *ROWS],
    "split frame": {
        "columns": ["y", "x", "mass"],
        "index": [0, 1, 2],
        "data": [[y, x, m] for x, y, m in ROWS],
    },
    "columns": {key: [record[key] for record in RECORDS] for key in RECORDS[0]},
    "frame": {key: {str(i): record[key] for i, record in enumerate(RECORDS)} for key in RECORDS[0]},
    "geojson": collection(*(feature(point(x, y, 99), mass=mass, x=0, y=0) for x, y, mass in ROWS)),
    "workbook": workbook(S=[["x", "y", "mass"], *ROWS]),
    "untidy workbook": workbook(
        About=[["Survey of pumps"]],
        S=[
            ["Pumps"],
            [],
            [None, "Lat ", "Lon", "Mass"],
            *([None, y, str(x), m] for x, y, m in ROWS),
            [],
            [" "],
        ],
    ),
    "workbook of the wrong size": rezipped(
        workbook(S=[["x", "y", "mass"], *ROWS]), lambda xml: xml.replace(b'ref="A1:C4"', b'ref="A1:B2"')
    ),
    "array": npy(np.array(ROWS)),
    "fortran big-endian array": npy(np.asfortranarray(np.array(ROWS, ">f4"))),
    "record array": npy(
        np.array([(y, x, m) for x, y, m in ROWS], [("y", "f8"), ("x", "f4"), ("mass", "i2")])
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_points(form):
    points = read(FORMS[form])
    assert (points.xy.tolist(), points.masses.tolist()) == (XY, MASSES)


def test_geojson_geometries_of_every_point_kind():
    several = {"type": "MultiPoint", "coordinates": XY}
    nested = {"type": "GeometryCollection", "geometries": [point(*xy) for xy in XY]}
    for value in (several, feature(several), nested, [point(*xy) for xy in XY]):
        points = read(value)
        assert (points.xy.tolist(), points.masses, points.in_degrees) == (XY, None, True)


def test_wide_and_complex_arrays():
    xy = np.random.default_rng(0).random((9, 2))
    assert np.array_equal(read(npy(xy.T)).xy, xy)
    assert np.array_equal(read(npy(xy @ [1, 1j])).xy, xy)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([{"x": 1, "y": 2}, {"x": None, "y": 2}], "Record 2, column 1 (x): the cell is empty"),
        ([{"x": 1, "y": 2}, {"x": 1}], "Record 2, column 2 (y): the cell is empty"),
        ([{"x": 1, "y": 2}, {"x": True, "y": 2}], '"True" is not a number'),
        ('[{"x": 1, "y": 2}, {"x": NaN, "y": 2}]', '"nan" is not a number'),
        ([{"x": 1, "y": 2}, 7], "Record 2 is not an object"),
        (collection(feature(point(1, 2)), feature(None)), "Feature 2 has no location"),
        (collection(feature(point(1, 2)), feature(point(1))), "Feature 2 has a position without"),
        (
            collection(feature(point(1, 2)), feature({"type": "LineString", "coordinates": XY})),
            "is a LineString",
        ),
        (
            workbook(S=[["x", "y"], [1, 2], [datetime.date(2024, 5, 1), 2]]),
            'Row 3, column 1 (x): "2024-05-01',
        ),
        (workbook(S=[["x", "y"], [1, 2], [3, "=A3*2"]]), "Row 3, column 2 (y): the workbook's formulas"),
        (workbook(S=[["x", "y"], [1, 2], ["#N/A", "#N/A"]]), 'Row 3, column 1 (x): "#N/A"'),
        (npy(np.array([[1, 2], [np.inf, 2]])), "Row 2, column 1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_record_is_reported_and_can_be_skipped(data, message):
    with pytest.raises(BadRows, match=re.escape(message)):
        read(data)
    assert read(data, skip_bad_rows=True).xy.tolist() == [[1, 2]]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ('[{"x": 1, "y": 2},\n]', "broken at line 2, column 1"),
        ('[{"x": 1, "y": 2}', "incomplete"),
        ('[{"x": 1, "y": 2, "x": 3}]', 'two values for "x"'),
        ("[]", "no records"),
        ([1, 2, 3], "flat list"),
        ({"x": [1, 2], "y": [1]}, "differ in length"),
        ({"a": RECORDS, "b": RECORDS}, "several tables"),
        ({"type": "Topology", "arcs": []}, "TopoJSON"),
        (collection(), "no features"),
        (collection(feature({"type": "Circle"})), "Feature 1 .* not valid"),
        (npy(np.array([{}, {}])), "Python objects"),
        (npy(np.zeros(4)), r"shape \(4,\)"),
        (npy(np.zeros((0, 2))), "empty"),
        (npy(np.zeros((4, 2)))[:-1], "incomplete"),
        (npy(np.zeros((4, 2)))[:20], "header is damaged"),
        (workbook(S=ROWS)[:-50], "damaged"),
        (rezipped(workbook(S=ROWS), lambda xml: xml[:-40]), "damaged"),
        (workbook(S=[]), "no data"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_named(data, message):
    with pytest.raises(InputError, match=message):
        read(data)


def test_the_worksheet_is_said_and_can_be_chosen():
    data = workbook(Old=[["x", "y"], [1, 2]], New=[["x", "y"], [3, 4]])
    assert read(data).notes == ('Read worksheet "Old", not "New".',)
    assert read(data, Reading(worksheet="new")).xy.tolist() == [[3, 4]]
    with pytest.raises(InputError, match='there are "Old", "New"'):
        read(data, Reading(worksheet="Other"))


@pytest.mark.parametrize("form", FORMS)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(form):
    data = FORMS[form]
    data = data if isinstance(data, bytes) else (data if isinstance(data, str) else json.dumps(data)).encode()
    random = np.random.default_rng(0)
    refused = 0
    for _ in range(40):
        start = random.integers(len(data))
        patch = random.choice([b"", b"[]", b"{}", b"null", b'"', b"\xff", b"0"])
        try:
            assert np.isfinite(read(data[:start] + patch + data[start + random.integers(8) :]).xy).all()
        except InputError:
            refused += 1
    assert refused
