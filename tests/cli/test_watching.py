"""--prices, the Neighbours layer and the solver's steps, from the command line."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from knothe.cli import main
from knothe.files.storage import write_document
from knothe.model.attributes import Attribute
from knothe.model.document import Document

TWO = Document.from_points([(0.25, 0.5), (0.75, 0.5)])


@pytest.fixture(autouse=True)
def folder(qapp, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("two.csv").write_text("x;y;weight;fair\n0,25;0,5;-0,2;3\n0,75;0,5;0;3\n")
    Path("four.csv").write_text("x,y\n0.2,0.15\n0.8,0.3\n0.5,0.5\n0.25,0.7\n")


def written(*words):
    assert main(["solve", *words, "-o", "out.geojson"]) == 0
    found = json.loads(Path("out.geojson").read_bytes())
    cells = [feature["properties"] for feature in found["features"]]
    return found["exact"], [cell["measured"] for cell in cells], [cell["price"] for cell in cells]


def test_a_column_of_prices_moves_the_border_and_is_not_taken_for_the_masses(capsys):
    assert written("two.csv", "--prices", "weight") == (False, pytest.approx([0.3, 0.7]), [-0.2, 0])
    assert "Not exact" in capsys.readouterr().err
    assert written("two.csv", "--prices", "4", "--mass", "none") == (True, pytest.approx([0.5, 0.5]), [3, 3])


def test_render_draws_the_border_of_those_prices():
    options = "--prices", "weight", "--layers", "cells", "--size", "200", "--no-legend"
    assert main(["render", "two.csv", *options, "-o", "out.png"]) == 0
    with Image.open("out.png") as image:
        left, middle, right = (image.getpixel((x, 110)) for x in (40, 85, 160))
    assert left != middle == right


def test_a_documents_prices_hold_until_a_method_is_named():
    column = Attribute("Offer", ("0.1", "0"), numeric=True)
    write_document(replace(TWO, prices=np.array([0.2, 0]), attributes=(column,)), "two.knothe")
    assert written("two.knothe")[:2] == (False, pytest.approx([0.7, 0.3]))
    assert written("two.knothe", "--prices", "offer")[1] == pytest.approx([0.6, 0.4])
    assert written("two.knothe", "--method", "newton")[:2] == (True, pytest.approx([0.5, 0.5]))


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("solve two.csv --prices cost", "no column"),
        ("solve gap.csv --prices p", "the cell is empty"),
        ("solve two.csv --prices weight --method euler", "cannot be used with --method"),
        ("solve two.csv --prices weight --power 3", "only under the power 2"),
        ("solve two.csv --prices weight --z fair", "only in the plane"),
        ("solve two.csv --prices weight --source four.csv", "no atoms"),
        ("solve two.csv --prices weight --tolerance 5%", "bounds"),
        ("solve damaged.knothe", '"prices" does not hold'),
        ("render two.csv --prices weight --sweep solver -o a.gif", "takes no steps"),
        ("render four.csv --power 3 --layers neighbours -o a.png", "only under the power 2"),
        ("render four.csv --layers speeds -o a.png", "is for --sweep solver"),
        ("render four.csv --subject knothe-brenier --sweep solver -o a.gif", "sweep the time or the angle"),
    ],
)
def test_what_cannot_be_drawn_is_refused_by_name(capsys, words, reason):
    Path("gap.csv").write_text("x,y,p\n0.2,0.3,1\n0.6,0.7,\n")
    write_document(replace(TWO, prices=np.zeros(2)), "damaged.knothe")
    Path("damaged.knothe").write_text(
        Path("damaged.knothe").read_text().replace("[0.0, 0.0],\n", "[0.0],\n", 1)
    )
    assert main(words.split()) == 2
    assert reason in capsys.readouterr().err


def test_links_are_drawn_in_several_widths():
    assert main(["render", "four.csv", "--layers", "neighbours", "--no-legend", "-o", "out.tikz"]) == 0
    assert len(set(re.findall(r"line width=([\d.]+)", Path("out.tikz").read_text()))) > 3


@pytest.mark.parametrize("method", ["adaptive", "euler", "newton", "gradient"])
def test_a_sheet_names_the_solvers_steps(method):
    options = "--method", method, "--subject", "evolution", "--sweep", "solver", "--grid", "2x4"
    assert main(["render", "four.csv", *options, "-o", "out.svg"]) == 0
    name = {"euler": "Euler step 500", "gradient": "Gradient step"}.get(method, "Newton step")
    assert name in Path("out.svg").read_text("utf-8")


@pytest.mark.parametrize(
    "options", ["--tolerance 5%", "--tolerance 5% --method newton", "--connected", "--power 3"]
)
def test_the_steps_end_in_exact_cells_whatever_else_is_asked(options):
    words = f"render four.csv {options} --eps 0.4 --subject evolution --sweep solver --grid 1x2 -o out.svg"
    assert main(words.split()) == 0
    drawn = Path("out.svg").read_text("utf-8")
    assert "ε = 0.4" in drawn and drawn.count(" off<") <= 1 and "Newton step" in drawn


def test_a_film_holds_each_step_for_as_many_frames(capsys):
    options = "--method", "euler", "--steps", "40", "--eps", "0.1", "--sweep", "solver", "--fps", "2"
    assert main(["render", "four.csv", *options, "--size", "160", "--sequence", "-o", "frames"]) == 0
    frames = [path.read_bytes() for path in sorted(Path("frames").iterdir())]
    assert [frames.count(frame) for frame in dict.fromkeys(frames)] == [3] * 5
