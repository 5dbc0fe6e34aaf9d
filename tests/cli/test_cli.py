import csv
import io
import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import knothe
from knothe.cli import main
from knothe.files.storage import write_document
from knothe.model.document import Document
from knothe.transport.methods import gradient

PAIR = "name,x,y\nZoë,0.3,0.4\n東京,0.7,0.6\n"
COMMAND = [sys.executable, "-m", "knothe"]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(knothe.__file__).parents[1])}
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX terminals and signals")


def pair_cost(eps, a=0.2, b=0.1):
    q, p = sorted((eps * a, b))
    return (1 + eps) / 12 + eps * a**2 + b**2 - p / 2 - q**2 / (6 * p)


def scatter(name, count):
    np.savetxt(name, np.random.default_rng(1).random((count, 2)), delimiter=",", header="x,y")


def result(name="out.geojson"):
    return json.loads(Path(name).read_bytes())


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pair.csv").write_text(PAIR, "utf-8")


@pytest.fixture
def run(capsys):
    def run(line):
        return main(line.split()), *capsys.readouterr()

    return run


@pytest.mark.parametrize("method", ["adaptive", "newton", "gradient"])
@pytest.mark.parametrize("eps", [0.01, 1, 7])
def test_solve_matches_the_closed_form(method, eps, run):
    assert run(f"solve pair.csv --eps {eps} --method {method} -o out.geojson")[:2] == (0, "")
    assert (result()["eps"], result()["exact"]) == (eps, True)
    assert result()["cost"] == pytest.approx(pair_cost(eps), rel=1e-9)


def test_csv_goes_to_standard_output_and_the_columns_are_said(run):
    status, out, err = run("solve pair.csv")
    assert status == 0
    assert [(row["label"], row["mass"]) for row in csv.DictReader(io.StringIO(out))] == [
        ("Zoë", "0.5"),
        ("東京", "0.5"),
    ]
    assert err.startswith("pair.csv: 2 points: x = x, y = y, equal masses, label = name.\n")
    assert "\r" not in err
    assert run("solve pair.csv --quiet") == (0, out, "")


def test_help_and_version(run):
    assert run("--version") == (0, f"knothe {knothe.__version__}\n", "")
    assert "knothe solve" in run("--help")[1]
    manual = (Path(__file__).parents[2] / "docs" / "command-line.md").read_text("utf-8")
    options = {word.strip(",") for word in run("solve --help")[1].split() if word.startswith("--")}
    assert {"--eps", "--x", "--y", "--mass", "--domain", "--density", "--method", "--steps"} <= options
    assert [option for option in options if option not in manual] == []
    drawing = set(re.findall(r"--[a-z-]*[a-z](?=[ ,\n])", run("render --help")[1]))
    assert "--subject" in drawing
    manual += (Path(__file__).parents[2] / "docs" / "export.md").read_text("utf-8")
    assert [option for option in drawing if f"`{option}" not in manual] == []


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve", "INPUT"),
        ("sovle pair.csv", 'Did you mean "knothe solve"'),
        ("solve absent.csv", "absent.csv: There is no such file"),
        ("solve pair.csv --eps -1", "from 0 up"),
        ("solve pair.csv --eps nan", "from 0 up"),
        ("solve pair.csv --steps 0", "whole number"),
        ("solve pair.csv --method magic", "adaptive"),
        ("solve pair.csv --meth euler", "--meth"),
        ("solve pair.csv --mass pop", "there are name, x, y"),
        ("solve pair.csv --x name", '"Zoë" is not a number'),
        ("solve pair.csv -o out.png", ".shp, .gpkg, .kml, .dxf, .geojson"),
        ("solve pair.csv -o absent/out.csv", "folder does not exist"),
        ("solve pair.csv -o pair.csv", "already uses"),
        ("solve pair.csv -o out.csv --path out.csv", "already uses"),
        ("solve pair.csv --path out.csv --method newton", "adaptive or euler"),
        ("solve pair.csv --standardise --equal-area", "Choose one"),
        ("solve pair.csv --invert", "needs --density"),
        ("solve pair.csv --worksheet A", "workbook"),
        ("solve pair.csv --encoding klingon", "not an encoding"),
        ("solve pair.csv --density pair.csv", "must be an image"),
        ("solve pair.csv --domain bow.txt", "(3, 2)"),
        ("solve bow.wkt", "Give it to --domain"),
        ("solve three.csv", "the candidates are a, b, c. Choose with --x and --y"),
        ("solve three.csv --x a --y c", "Line 3, column 3 (c): the cell is empty. Use --skip-bad-rows"),
        ("solve dots.csv", "--decimal"),
        ("render pair.csv", "-o"),
        ("render pair.csv -o out.doc", ".png"),
    ],
)
def test_bad_input_exits_2_with_one_line_and_writes_nothing(line, message, run):
    Path("bow.txt").write_text("0 0\n6 4\n6 0\n0 4\n")
    Path("bow.wkt").write_text("POLYGON((0 0, 6 4, 6 0, 0 4, 0 0))")
    Path("three.csv").write_text("a,b,c\n1,2,3\n4,5,\n")
    Path("dots.csv").write_text("x;y\n1.234;2\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, out, err = run(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_the_reading_options_settle_each_doubt(run):
    Path("t.csv").write_bytes("who;a;b;c\nЯ;1.000;2;3\nБ;4;5;\nГ;6;7;1\n".encode("cp1251"))
    options = "--x b --y 2 --mass C --skip-bad-rows --decimal comma --encoding cp1251"
    status, _, err = run(f"solve t.csv {options} -o out.geojson")
    assert status == 0
    assert "Skipped 1 bad row: line 3." in err
    assert "--standardise" in err
    read = [[f["properties"][key] for key in ("label", "x", "y", "mass")] for f in result()["features"]]
    assert read == [["Я", 2, 1000, 0.75], ["Г", 7, 6, 0.25]]


def test_a_density_image_either_way_round(run):
    Image.fromarray(np.array([[0], [255]], np.uint8)).save("top.png")
    for option, cut in (("", 0.75), ("--invert", 0.25)):
        assert run(f"solve pair.csv --density top.png {option} --eps 0 -o out.geojson")[0] == 0
        assert np.max(result()["features"][0]["geometry"]["coordinates"][0], 0)[1] == pytest.approx(cut)


def test_a_document_brings_its_settings_and_options_override_them(run):
    write_document(Document.from_points([[0.3, 0.4], [0.7, 0.6]], eps=0.25, method="newton"), "d.knothe")
    for option, eps in (("", 0.25), ("--eps 3", 3)):
        assert run(f"solve d.knothe {option} -o out.geojson")[0] == 0
        assert result()["cost"] == pytest.approx(pair_cost(eps))
    assert run("solve d.knothe --x a")[0] == 2
    write_document(Document.from_points(), "d.knothe")
    assert run("solve d.knothe")[0] == 2


def test_eulers_answer_is_marked_as_not_exact(run):
    scatter("p.csv", 4)
    status, out, err = run("solve p.csv --method euler --steps 200 --quiet --path path.csv")
    assert status == 0
    assert err.startswith("knothe: Not exact: Euler's scheme with 200 steps")
    table = list(csv.DictReader(io.StringIO(out)))
    assert {row["exact"] for row in table} == {"false"}
    assert 1e-6 < max(abs(float(row["measured"]) * 4 - 1) for row in table) < 0.1
    assert run("solve p.csv --method euler -o out.geojson")[0] == 0
    assert result()["exact"] is False


def test_a_stop_of_eulers_scheme_exits_1_and_keeps_the_path_so_far(run):
    scatter("p.csv", 200)
    status, out, err = run("solve p.csv --method euler --steps 3 -o out.csv --path path.csv")
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert not Path("out.csv").exists()
    assert Path("path.csv").read_text().splitlines()[1].startswith("0.0,")


def test_an_unconverged_ascent_exits_1_and_is_marked(run, monkeypatch):
    ascend = gradient.ascend
    monkeypatch.setattr(gradient, "ascend", lambda *given, watch: ascend(*given, watch=watch, iterations=2))
    scatter("p.csv", 30)
    status, _, err = run("solve p.csv --method gradient -o out.geojson")
    assert (status, err.count("\n"), result()["exact"]) == (1, 1, False)


def test_render_uses_the_shared_options(run, qapp):
    assert run("render pair.csv --eps 0 --size 300x200 -o out.png")[0] == 0
    with Image.open("out.png") as image:
        assert image.size == (300, 200)


def test_without_a_command_the_window_opens(run, monkeypatch):
    opened = []
    monkeypatch.setattr("knothe.gui.app.main", lambda path: opened.append(path) or 0)
    assert (run("")[0], run("pair.csv")[0]) == (0, 0)
    assert opened == [None, Path("pair.csv")]


def test_a_missing_library_is_one_line(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "knothe.gui.app", None)
    status, _, err = run("")
    assert (status, err.count("\n")) == (1, 1)


def test_bad_input_is_refused_without_loading_the_solver_or_qt():
    script = "import sys, knothe.cli as c; c.main(['solve', 'pair.csv', '--x', 'z']); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], env=ENVIRONMENT, text=True).split()
    assert "knothe.files.tables.columns" in modules
    assert not {"numba", "scipy", "PyQt6", "openpyxl", "PIL"} & set(modules)


def test_a_pipe_in_and_out_under_an_ascii_locale():
    ascii_only = ENVIRONMENT | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    out = subprocess.check_output([*COMMAND, "solve", "-", "-q"], input=PAIR.encode(), env=ascii_only)
    assert "2,東京,0.7,0.6,0.5," in out.decode()


@posix
def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    ended = subprocess.run([*COMMAND, "solve", "pair.csv"], stdout=writer, stderr=-1, env=ENVIRONMENT)
    os.close(writer)
    assert (ended.returncode, ended.stderr) == (141, b"")


@posix
def test_a_terminal_shows_progress_and_ctrl_c_is_quiet():
    scatter("p.csv", 20_000)
    screen, terminal = os.openpty()
    with subprocess.Popen(
        [*COMMAND, "solve", "p.csv", "--method", "gradient", "-o", "out.csv"],
        stderr=terminal,
        env=ENVIRONMENT,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"Solving [" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    assert b"Traceback" not in os.read(screen, 65_536)
    os.close(screen)
    assert sorted(path.name for path in Path().iterdir()) == ["p.csv", "pair.csv"]
