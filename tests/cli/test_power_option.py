"""--power, from the table to the cells, the figures and a document."""

import json
from pathlib import Path

import numpy as np
import pytest
import shapely
from PIL import Image

from knothe.cli import main
from knothe.files.formats import read_document
from knothe.files.storage import write_document
from knothe.model.document import Document

POINTS = np.array([(0.2, 0.15), (0.8, 0.3), (0.5, 0.5), (0.25, 0.7), (0.75, 0.85)])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_document(Document.from_points(POINTS), "five.knothe")


def test_the_cells_that_are_written_have_their_shares_and_their_cost():
    assert main(["solve", "five.knothe", "--power", "3", "--eps", "0.5", "-o", "out.geojson"]) == 0
    written = json.loads(Path("out.geojson").read_bytes())
    cells = [shapely.geometry.shape(feature["geometry"]) for feature in written["features"]]
    assert (written["power"], written["exact"]) == (3, True)
    assert shapely.area(cells) == pytest.approx(0.2, rel=1e-6)
    grid = (np.indices((500, 500)).reshape(2, -1).T + 0.5) / 500
    owners = np.argmax([shapely.intersects_xy(cell, *grid.T) for cell in cells], axis=0)
    cost = np.mean(np.abs(grid - POINTS[owners]) ** 3 @ [0.5, 1])
    assert written["cost"] == pytest.approx(cost, rel=1e-3)


def test_a_document_keeps_its_power():
    write_document(Document.from_points(POINTS, power=1.5), "curved.knothe")
    assert read_document("curved.knothe").power == 1.5
    assert main(["solve", "curved.knothe", "-o", "out.geojson"]) == 0
    assert json.loads(Path("out.geojson").read_bytes())["power"] == 1.5


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("--power 1", "from 1.25 to 6"),
        ("--power steep", "--power"),
        ("--power 3 --density grey.png", "uniform source"),
        ("--power 3 --domain ell.wkt", "convex domain"),
    ],
)
def test_refusals(options, reason, capsys):
    Image.linear_gradient("L").save("grey.png")
    Path("ell.wkt").write_text((shapely.box(0, 0, 1, 1) - shapely.box(0.6, 0.6, 1, 1)).wkt)
    assert main(f"solve five.knothe {options}".split()) == 2
    assert reason in capsys.readouterr().err


def test_a_figure_does_not_name_brenier(qapp):
    assert main(["render", "five.knothe", "--power", "4", "--layers", "cells,brenier", "-o", "out.svg"]) == 0
    figure = Path("out.svg").read_text("utf-8")
    assert "Power-4" in figure and "Brenier" not in figure
