"""--box."""

import csv
import io

import pytest

from knothe.cli import main


@pytest.mark.parametrize(
    ("table", "options", "centroid"),
    [
        ("x,y\n0,0\n", "--box -4,-1,0,3", [-2, 1]),
        ("x,y,z\n0,0,0\n", "--z z --box -4,-1,-6,0,3,0", [-2, 1, -3]),
    ],
)
def test_the_box_is_the_domain(tmp_path, capsys, table, options, centroid):
    (path := tmp_path / "a.csv").write_text(table)
    assert main(["solve", str(path), *options.split()]) == 0
    (row,) = csv.DictReader(io.StringIO(capsys.readouterr().out))
    assert [float(row[f"centroid_{axis}"]) for axis in "xyz"[: len(centroid)]] == pytest.approx(centroid)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--box 0,0,1", "is not a box"),
        ("--box 0,2,1,2", "Y0 must be less than Y1"),
        ("--box 0,0,0,1,1,1", "The points lie in the plane"),
        ("--box 0,0,1,1 --z z", "The points are in three dimensions"),
        ("--box 0,0,1,1 --domain b.wkt", "Choose one of --box and --domain"),
    ],
)
def test_a_wrong_box_is_refused(tmp_path, capsys, options, cause):
    (path := tmp_path / "a.csv").write_text("x,y,z\n0,0,0\n")
    assert main(["solve", str(path), *options.split()]) == 2
    assert cause in capsys.readouterr().err
