import os
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

import knothe
from knothe.cli import main
from knothe.files.storage import write_document
from knothe.locations import resource
from knothe.model.attributes import Attribute
from knothe.model.document import Document
from knothe.transport.continuation.path import Branch
from knothe.transport.methods import newton


@pytest.fixture
def points(tmp_path):
    path = tmp_path / "points.csv"
    path.write_text("x,y\n0.2,0.3\n0.8,0.4\n0.5,0.9\n")
    return path


def test_text_renders_with_no_display_and_no_system_fonts(points, tmp_path):
    (tmp_path / "fonts.conf").write_text("<fontconfig/>")
    environment = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    environment |= {
        "QT_QPA_PLATFORM": "xcb",
        "FONTCONFIG_FILE": str(tmp_path / "fonts.conf"),
        "PYTHONPATH": str(Path(knothe.__file__).parents[1]),
    }
    output = tmp_path / "a.svg"
    program = "import sys; from knothe.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", program, "render", points, "--eps", "inf", "-o", output]
    subprocess.run(command, env=environment, check=True)
    assert ">ε = ∞<" in output.read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "name", "size", "frames"),
    [
        ("--size 2x1.5in --dpi 150 --layers cells,labels --no-legend", "a.png", (300, 225), 1),
        ("--subject evolution --grid 1x3 --size 300x120", "a.PNG", (300, 120), 1),
        ("--subject comparison --step-counts 20,80 --size 400x300", "a.png", (400, 300), 1),
        ("--size 120x100 --eps-range 0,1 inf --duration 0.5 --fps 12 --bounce", "a.gif", (120, 100), 6),
        (
            "--size 120x100 --sweep angle --eps 0.1 --color origin --duration 0.5 --fps 8",
            "a.gif",
            (120, 100),
            4,
        ),
        (
            "--size 200x100 --subject knothe-brenier --colour price --duration 0.5 --fps 8",
            "a.gif",
            (200, 100),
            4,
        ),
    ],
)
def test_options_reach_the_file(qapp, points, tmp_path, options, name, size, frames):
    assert main(["render", str(points), *options.split(), "-o", str(tmp_path / name)]) == 0
    with Image.open(tmp_path / name) as image:
        assert (image.size, image.n_frames) == (size, frames)


@pytest.mark.parametrize(
    ("options", "name", "message"),
    [
        ("", "a.bmp", "end its name in"),
        ("--size big", "a.png", "is not a size"),
        ("--size 0", "a.png", "more than 0"),
        ("--dpi 0", "a.png", "resolution must be"),
        ("--layers cells,sky", "a.png", 'no layer "sky"'),
        ("--fps 10", "a.png", "--fps is for a film"),
        ("--subject evolution --grid 40x40", "a.png", "up to 12 rows"),
        ("--subject evolution", "a.tex", "TikZ is for the canvas"),
        ("--subject evolution", "a.gif", "A film shows the canvas"),
        ("--background transparent", "a.mp4", "cannot be transparent"),
        ("--size 9000", "a.mp4", "4,096 pixels a side"),
        ("--duration 1e9", "a.gif", "duration must be"),
        ("--fps 60", "a.gif", "no more than 50"),
        ("--eps-range 1 1", "a.gif", "two different values"),
        ("--colour plaid", "a.png", 'Cannot colour by "plaid"; choose from distinct'),
        ("--time 2", "a.png", "time must be a number from 0 to 1"),
        ("--sweep time", "a.png", "--sweep is for a film"),
        ("--sweep time --time 0.5", "a.gif", "--time fixes what this sweeps"),
        ("--sweep angle --eps-range 0 1", "a.gif", "--eps-range is for --sweep eps"),
        ("--subject knothe-brenier --sweep eps", "a.gif", "sweep the time or the angle"),
    ],
)
def test_bad_options_exit_2_with_the_cause(qapp, points, tmp_path, capsys, options, name, message):
    assert main(["render", str(points), *options.split(), "-o", str(tmp_path / name)]) == 2
    assert message in capsys.readouterr().err.splitlines()[-1]
    assert list(tmp_path.iterdir()) == [points]


@pytest.mark.parametrize("method", ["adaptive", "newton"])
def test_a_picture_costs_one_solve_for_each_eps_that_it_shows(qapp, tmp_path, monkeypatch, method):
    solved, exact = [], newton.exact
    monkeypatch.setattr(newton, "exact", lambda p, eps, **more: solved.append(eps) or exact(p, eps, **more))
    monkeypatch.setattr(Branch, "extend", lambda *_: pytest.fail("the path was traced"))
    words = ["render", str(resource("examples/ten.csv")), "--eps", "0.1", "--method", method]
    assert main([*words, "-o", str(tmp_path / "a.png")]) == 0
    assert sorted(solved) == [0, 0.1, 1]


@pytest.mark.parametrize(
    ("options", "name", "texts"),
    [
        ("", "a.svg", ["ε = 1,  time 0.25", "Mass: all 1"]),
        ("--colour KIND --time 0 --angle -20", "a.svg", ["ε = 1,  angle −20°<", ">&lt;b&gt;&amp;<"]),
        (
            "--colour kind --layers cells,axes",
            "a.tex",
            [r"{\textless{}b\textgreater{}\&}", "{east\\_m}", "% cell 2"],
        ),
        ("--colour none", "a.tikz", [r"\draw[knothe cells]", "{HTML}{000000}"]),
        (
            "--subject evolution --grid 1x3 --sweep time",
            "a.svg",
            ["time = 0.00", "time = 0.50", "time = 1.00"],
        ),
        ("--subject evolution --grid 1x3 --sweep angle", "a.svg", ["angle = 60°", "angle = 120°"]),
        ("--subject knothe-brenier", "a.svg", ["Knothe,  ε = 0,  time 0.25", "Brenier,  ε = 1,  time 0.25"]),
    ],
)
def test_a_documents_look_is_kept_unless_an_option_changes_it(qapp, tmp_path, options, name, texts):
    look = {"colouring": "mass", "time": 0.25, "axis_names": ("east_m", "north")}
    kind = Attribute("kind", ("<b>&", "oak"))
    write_document(
        Document.from_points([(0.2, 0.3), (0.8, 0.4)], attributes=(kind,), **look), tmp_path / "a.knothe"
    )
    assert main(["render", str(tmp_path / "a.knothe"), *options.split(), "-o", str(tmp_path / name)]) == 0
    written = (tmp_path / name).read_text("utf-8")
    assert [text for text in texts if text not in written] == []
