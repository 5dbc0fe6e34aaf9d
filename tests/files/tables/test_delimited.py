"""Text tables as people save them: the same points, or a message that names the cause."""

import numpy as np
import pytest

from files.reading import parse_points, parse_table, read_points
from knothe.files.tables.columns import choose_columns
from knothe.files.tables.decimals import AmbiguousDecimal
from knothe.files.tables.points import BadRows, extract_points
from knothe.files.tables.table import Reading
from knothe.transport.errors import InputError

CLEAN = "name,x,y,mass\nCafé,1.5,2.25,1200\nBroad,-3.25,14.5,25000.5\nZoë,1250.75,0.5,3\n"
ROWS = CLEAN.partition("\n")[2]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")

SPELLINGS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "stray byte": CLEAN.encode().replace("ë".encode(), b"\xeb"),
    "separate accents": CLEAN.replace("é", "e\u0301"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n  \n,,,\n"),
    "comments": "# survey, 1, 2\n// more\n" + CLEAN.replace("Zoë", "# Old,7,8,9\nZoë"),
    "remark": CLEAN.replace("1200", "1200  # checked, twice"),
    "commented header": "# " + CLEAN,
    "title": "Pumps of Soho\n\n" + CLEAN,
    "padded title": "Pumps of Soho,,,\n,,,\n" + CLEAN,
    "export details": "Exported,2024,5\nBy,Ana\n" + CLEAN,
    "group names": ",position,,\n" + CLEAN,
    "units row": CLEAN.replace("mass\n", "mass\n,m,m,kg\n"),
    "no header": ROWS,
    "title and no header": "Pumps of Soho\n" + ROWS,
    "capitals": CLEAN.replace("name,x,y,mass", "NAME,X,Y,Mass"),
    "units in names": CLEAN.replace("x,y,mass", "x (m),y [m],mass (kg)"),
    "stray spaces": CLEAN.replace(",", " , "),
    "quoted": "".join('"' + line.replace(",", '", "') + '"\n' for line in CLEAN.splitlines()),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", "   "),
    "spaces and a title": "Pumps of Soho by x and y\n" + CLEAN.replace(",", " "),
    "tabs mixed with spaces": CLEAN.replace(",", "\t", 7).replace(",", "  "),
    "semicolons": CLEAN.replace(",", ";"),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "decimal commas and no header": EUROPEAN.partition("\n")[2],
    "decimal commas and spaces": EUROPEAN.replace(";", " "),
    "quoted decimal commas": "".join(
        '"' + line.replace(";", '","') + '"\n' for line in EUROPEAN.splitlines()
    ),
    "thousands commas": CLEAN.replace("1200", '"1,200"').replace("1250.75", '"1,250.75"'),
    "thousands points": EUROPEAN.replace("1200", "1.200").replace("25000", "25.000"),
    "thousands spaces": EUROPEAN.replace("1200", "1\u00a0200").replace("1250", "1 250"),
    "minus sign": CLEAN.replace("-", "−"),
    "exponents": CLEAN.replace("1200", "1.2E+03"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "row names": "x y mass\n" + ROWS.replace(",", " "),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_points(spelling, tmp_path):
    data = SPELLINGS[spelling]
    (tmp_path / "p.csv").write_bytes(data.encode() if isinstance(data, str) else data)
    points = read_points(tmp_path / "p.csv")
    assert points.xy.tolist() == [[1.5, 2.25], [-3.25, 14.5], [1250.75, 0.5]]
    assert points.masses.tolist() == [1200, 25000.5, 3]
    assert points.labels == ("Café", "Broad", "Zoë")


@pytest.mark.parametrize(("delimiter", "mark"), [",.", ";.", ";,", "\t.", "\t,", " .", " ,"])
@pytest.mark.parametrize("header", [True, False])
def test_random_tables_come_back_to_the_last_bit(delimiter, mark, header):
    random = np.random.default_rng(0)
    for count in (1, 2, 7, 300, 12_000):
        xy = random.normal(size=(count, 2)) * 10.0 ** random.integers(-8, 8, size=(count, 2))
        lines = [f"{x!r}{delimiter}{y!r}".replace(".", mark) for x, y in xy.tolist()]
        text = f"x{delimiter}y\n" * header + "\n".join(lines)
        assert np.array_equal(parse_points(text).xy, xy)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("B,n/a,4,1", 'Line 4, column 2 (x): "n/a" is not a number'),
        ("B,3,,1", "Line 4, column 3 (y): the cell is empty"),
        ("B,3,nan,1", 'Line 4, column 3 (y): "nan" is not a number'),
        ("B,1e999,4,1", 'Line 4, column 2 (x): "1e999" is not a number'),
        ("B,-3e200,4,1", "Line 4, column 2 (x): -3e+200 is too large"),
        ("B,1_0,4,1", 'Line 4, column 2 (x): "1_0" is not a number'),
        ("B,3,4,-1", "Line 4, column 4 (mass): the mass -1 is negative"),
        ('B,"3,5",4,1', '"3,5" is not a number where the decimal mark is "."'),
        ("B,3,5,4,1", "Line 4 has 5 cells where the table has 4 columns"),
        ("B,3,4", "Line 4 has 3 cells where the table has 4 columns"),
        ("Total,6.5,8,2", 'Line 4 is a summary row, "Total"'),
    ],
)
def test_a_bad_row_is_reported_and_skipped_only_on_request(row, message):
    text = f"name,x,y,mass\n\nA,1.5,2,1\n{row}\nC,5.5,6,1\n"
    with pytest.raises(BadRows) as caught:
        parse_points(text)
    assert message in str(caught.value)
    points = parse_points(text, skip_bad_rows=True)
    assert (points.xy.tolist(), points.labels) == ([[1.5, 2], [5.5, 6]], ("A", "C"))
    assert "Skipped 1 bad row: line 4." in points.notes


@pytest.mark.parametrize("first", ["n/a,2", ",2", "NA,NA", "#N/A,2", "#DIV/0!,#REF!", "1.5,", "###,2"])
@pytest.mark.parametrize("header", ["", "x,y\n", "a,b\n"])
def test_a_bad_first_row_is_not_taken_for_a_header_or_a_comment(first, header):
    with pytest.raises(BadRows, match=f"Line {1 + bool(header)}"):
        parse_points(f"{header}{first}\n3,4\n5,6\n7,8\n")


def test_unquoted_decimal_commas_in_a_comma_file_are_not_read_as_more_columns():
    for text in ("x,y\n1,5,2,5\n3,5,4,5\n", "a,b\n1,5,2\n3,5,4\n", "x,y\n1,5,2\n"):
        with pytest.raises(InputError, match="cells where the table has 2 columns"):
            parse_points(text)


def test_an_extra_cell_in_every_row_is_not_taken_for_a_row_name():
    for text in ("name x y\nNew York 1 2\nLos Angeles 3 4\n", "name,x,y\nA,1,2,5\nB,3,4,5\n"):
        with pytest.raises(InputError, match="4 cells where the table has 3 columns"):
            parse_points(text)


def test_the_header_settles_the_separator():
    assert parse_points("x,y\n1 200,3\n").xy.tolist() == [[1200, 3]]
    assert parse_points("x y\n1 200,3\n").xy.tolist() == [[1, 200.3]]


def test_a_stray_quote_does_not_swallow_rows():
    with pytest.raises(InputError, match="Line 2 opens a quote"):
        parse_points('x,y,name\n1,2,"A\n3,4,B\n5,6,C\n')


def test_line_numbers_survive_a_line_break_in_a_cell():
    text = 'name,x,y\n"two\n# lines",1,2\nB,3,?\n'
    with pytest.raises(BadRows, match="Line 4"):
        parse_points(text)
    assert parse_points(text, skip_bad_rows=True).labels == ("two # lines",)


def test_labels_may_start_with_a_number_sign():
    assert parse_points("name,x,y\n#1,1,2\n#2,3,4\nPump #3,5,6\n").labels == ("#1", "#2", "Pump #3")
    points = parse_points("x,y\n1,2\n#3,4\n5,6\n")
    assert points.xy.tolist() == [[1, 2], [5, 6]]
    assert points.notes == ("Passed over comments on line 3.",)


def test_a_header_may_hold_years():
    points = parse_points("lat,lon,2019,2020\n1,2,3,4\n5,6,7,8\n")
    assert points.xy.tolist() == [[2, 1], [6, 5]]


def test_a_text_column_may_be_left_off_the_end_of_a_row():
    assert parse_points("x,y,name\n1,2,A\n3,4\n").labels == ("A", "")


@pytest.mark.parametrize("text", ["x;y\n1.234;2\n5.678;3\n", 'x,y\n"1,234",2\n', "x\ty\n1.200\t2\n950\t3\n"])
def test_a_decimal_mark_that_nothing_proves_is_asked_for(text):
    with pytest.raises(AmbiguousDecimal, match=r"Line 2, column 1 \(x\).* may be 1\.2\d* or 12\d\d"):
        parse_points(text)
    table = parse_table(text)
    point, comma = (extract_points(table, choose_columns(table), decimal=mark).xy[0, 0] for mark in ".,")
    assert max(point, comma) == pytest.approx(1000 * min(point, comma))


def test_other_columns_prove_the_decimal_mark():
    assert parse_points("x;y;mass\n1,5;2;1.200\n").masses.tolist() == [1200]
    assert parse_points("x;y;mass\n1.5;2;1.200\n").masses.tolist() == [1.2]
    assert parse_points("x\ty\tmass\n1.5\t2\t1,200\n").masses.tolist() == [1200]


def test_an_assumed_code_page_is_said_and_can_be_corrected():
    data = "name,x,y\nМосква,1,2\n".encode("cp1251")
    table = parse_table(data)
    assert "Windows-1252" in extract_points(table, choose_columns(table)).notes[0]
    table = parse_table(data, Reading(encoding="cp1251"))
    points = extract_points(table, choose_columns(table))
    assert (points.labels, points.notes) == (("Москва",), ())


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"\n \n# nothing\n", "no data"),
        (b"x,y\n", "no rows"),
        (b"1\n2\n3\n", "only one column"),
        (b"a,b\nfoo,bar\n", "two columns of numbers"),
        (b"x,y,mass\n1,2,0\n", "Every mass"),
        (b"\x1f\x8b\x08\x00", "cannot be unpacked"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "damaged or has a password"),
        (b"<!DOCTYPE html><p>1,2</p>", "web page"),
        (bytes(range(256)), "not text"),
        (b"POLYGON((0 0, 1 0, 0 1, 0 0))", "outline"),
    ],
)
def test_what_is_no_table_is_named(data, message, tmp_path):
    (tmp_path / "p.csv").write_bytes(data)
    with pytest.raises(InputError, match=rf"^p\.csv: .*{message}"):
        read_points(tmp_path / "p.csv")


def test_missing_files_and_folders(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_points(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="folder"):
        read_points(tmp_path)
