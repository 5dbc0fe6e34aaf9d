import re
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pypdfium2
import pytest
import shapely
from PIL import Image
from PyQt6.QtGui import QFontDatabase

from knothe.charts.axes import Axis
from knothe.charts.plots import Plot, Rule, Series
from knothe.drawing.colour.theme import DARK, LIGHT
from knothe.export.figures import PlotFigure
from knothe.export.formats import ENCODERS, export_figure, write_page
from knothe.export.options import SUBJECTS, WHITE, Size, Style, Subject
from knothe.export.page import Page
from knothe.model.document import Document
from knothe.model.layers import LAYERS
from knothe.model.solutions import Solutions
from knothe.transport.errors import Cancelled, InputError

SVG = "{http://www.w3.org/2000/svg}"
LABELS = ("<b>&", "50%_$", "=SUM(A1)", "Café 東京")
BARE = {"legend": False, "caption": False}
QUARTERS = [(0.25, 0.75), (0.75, 0.75), (0.25, 0.25), (0.75, 0.25)]
"""Where the four cells are on a bare page, as shares of its width and height."""


def written(page, path):
    write_page(page, path)
    return path


def compile_latex(engine, path):
    """Skips the test where the engine, or a package that it would load, is not installed."""
    if not (shutil.which(engine) and shutil.which("kpsewhich")):
        pytest.skip(f"needs {engine}")
    fonts = ["fontspec", "lmodern", "luaotfload"] if engine == "lualatex" else []
    for package in ("tikz", "geometry", "iftex", *fonts):
        if subprocess.run(["kpsewhich", f"{package}.sty"], capture_output=True, check=False).returncode:
            pytest.skip(f"needs the LaTeX package {package}")
    command = [engine, "-halt-on-error", "-interaction=nonstopmode", path.name]
    done = subprocess.run(command, cwd=path.parent, capture_output=True, check=False)
    assert done.returncode == 0, done.stdout.decode(errors="replace")[-1000:]


def sample(image, places):
    return [image.getpixel((int(x * image.width), int(y * image.height)))[:3] for x, y in places]


def read_pdf(path, scale=2):
    """The size in points, the picture, the text, and the number of raster images in it."""
    with pypdfium2.PdfDocument(path) as pdf:
        (page,) = pdf
        images = sum(isinstance(part, pypdfium2.PdfImage) for part in page.get_objects())
        picture = page.render(scale).to_pil().convert("RGB")
        return page.get_size(), picture, page.get_textpage().get_text_bounded(), images


def svg_texts(path):
    return [element.text for element in ElementTree.parse(path).iter(f"{SVG}text")]


def svg_cells(path):
    """The polygons filled with a cell's colour, in the units of their group."""
    return [
        shapely.Polygon(np.array(re.split("[ ,]", shape.get("points").strip()), float).reshape(-1, 2))
        for group in ElementTree.parse(path).iter(f"{SVG}g")
        if group.get("fill") in LIGHT.fills
        for shape in group.findall(f"{SVG}polygon")
    ]


@pytest.mark.parametrize(
    ("background", "corner", "theme"),
    [
        ("white", (255, 255, 255, 255), LIGHT),
        ("transparent", (0, 0, 0, 0), LIGHT),
        ("dark", (27, 30, 36, 255), DARK),
    ],
)
def test_png_has_its_size_resolution_and_colours(
    make_page, quarters, rgb, tmp_path, background, corner, theme
):
    page = make_page(quarters, "cells", Size(5.08, 5.08, "cm", 200), background=background, **BARE)
    with Image.open(written(page, tmp_path / "a.png")) as image:
        assert image.size == (400, 400)
        assert image.info["dpi"] == pytest.approx((200, 200), abs=0.02)
        assert image.convert("RGBA").getpixel((1, 1)) == corner
        assert np.array_equal(sample(image, QUARTERS), [rgb(theme.fill(slot)) for slot in range(4)])


def test_lines_and_text_scale_with_the_image(make_page, seven, rgb):
    def ink(width):
        darkness = 255 - rgb(make_page(seven, "brenier", Size(width)).image())[..., 1]
        caption = len(darkness) // 25
        return darkness[:caption].mean(), darkness[2 * caption : -2 * caption].mean()

    assert ink(2800) == pytest.approx(ink(700), rel=0.12)


def test_svg_holds_one_polygon_of_equal_area_a_cell(make_page, seven, tmp_path):
    path = written(make_page(seven, size=Size(12, 9, "cm")), tmp_path / "a.svg")
    root = ElementTree.parse(path).getroot()
    assert (root.get("width"), root.get("height")) == ("12cm", "9cm")
    assert not list(root.iter(f"{SVG}image"))
    areas = shapely.area(svg_cells(path))
    assert areas / areas.sum() == pytest.approx(np.full(7, 1 / 7), rel=1e-4)
    assert {"ε = 1", "Knothe strips", "Brenier cells"} <= set(svg_texts(path))


def test_switches_leave_no_text(make_page, seven, tmp_path):
    assert svg_texts(written(make_page(seven, **BARE), tmp_path / "a.svg")) == []


def test_pdf_is_vector_and_clipped_to_the_domain(make_page, quarters, rgb, tmp_path):
    ring = shapely.box(0, 0, 1, 1).difference(shapely.box(0.4, 0.4, 0.6, 0.6))
    page = make_page(replace(quarters, domain=ring), "cells", Size(4, 4, "in"), **BARE)
    size, picture, _, images = read_pdf(written(page, tmp_path / "a.pdf"))
    assert (size, images) == ((288, 288), 0)
    expected = [*(rgb(LIGHT.fill(slot)) for slot in range(4)), (255, 255, 255)]
    assert np.abs(np.subtract(sample(picture, [*QUARTERS, (0.45, 0.45)]), expected)).max() <= 1


def test_labels_stay_text(make_page, quarters, tmp_path):
    page = make_page(replace(quarters, labels=LABELS), "labels", **BARE)
    assert "".join(svg_texts(written(page, tmp_path / "a.svg"))) == "".join(LABELS)
    text = read_pdf(written(page, tmp_path / "a.pdf"))[2]
    assert all(label in text for label in (*LABELS[:3], "Café"))
    tex = written(page, tmp_path / "a.tikz").read_text("utf-8")
    for escaped in (r"{\textless{}b\textgreater{}\&}", r"{50\%\_\$}", "{=SUM(A1)}", "{Café 東京}"):
        assert escaped in tex


def test_control_characters_do_not_break_svg(make_page, quarters, tmp_path):
    page = make_page(replace(quarters, labels=("a\x00b", "c\nd", "\x0b", "e\uffff")), "labels", **BARE)
    assert svg_texts(written(page, tmp_path / "a.svg")) == ["a b", "c d", "3", "e"]


def test_tikz_holds_the_cells_in_centimetres(make_page, seven, tmp_path):
    text = written(make_page(seven, size=Size(10, None, "cm")), tmp_path / "a.tikz").read_text("utf-8")
    paths = re.findall(r"\\fill\[knothe cell[^;]*", text)
    cells = [shapely.Polygon(np.array(re.findall(r"\(([\d.]+),([\d.]+)\)", path), float)) for path in paths]
    left, _, right, _ = shapely.total_bounds(cells)
    assert 9 < right - left < 10
    assert shapely.area(cells) == pytest.approx(np.full(7, (right - left) ** 2 / 7), rel=1e-3)


def test_tikz_compiles_to_one_page_with_its_labels(make_page, quarters, rgb, tmp_path):
    document = replace(quarters, labels=(*LABELS[:2], r"\input{x}^~#", LABELS[3]))
    page = make_page(document, " ".join(set(LAYERS) - {"errors"}), Size(10, None, "cm"), **BARE)
    written(page, tmp_path / "a.tex")
    compile_latex("pdflatex", tmp_path / "a.tex")
    _, picture, text, _ = read_pdf(tmp_path / "a.pdf")
    assert all(label in text for label in ("<b>&", "50%_$", r"\input{x}"))
    # The axes take a margin, and a stipple's dot covers all of a cell but its corners.
    viewport = page.figure.viewport(*page.extent)
    for offset, colours in ((0.2, map(LIGHT.fill, range(4))), (0.08, [LIGHT.ink] * 4)):
        found = sample(picture, viewport.to_device(document.points - offset) / page.extent)
        assert np.abs(np.subtract(found, list(map(rgb, colours)))).max() <= 1


@pytest.mark.parametrize("engine", ["pdflatex", "lualatex"])
def test_a_tikz_picture_compiles_in_a_document_that_loads_only_tikz(make_page, quarters, tmp_path, engine):
    labels = ('12" pipe', "<a|b> {c}", "«þą» 5 €", "αЖ東")
    written(make_page(replace(quarters, labels=labels), "cells labels"), tmp_path / "t.tikz")
    body = r"\documentclass{article}\usepackage{tikz}\begin{document}\input{t.tikz}\end{document}"
    (tmp_path / "a.tex").write_text(body)
    compile_latex(engine, tmp_path / "a.tex")
    assert re.search('12 ?" ?pipe', read_pdf(tmp_path / "a.pdf")[2])


def test_evolution_sheet_runs_from_strips_to_strips(make_page, seven, tmp_path):
    path = written(make_page(seven, subject=Subject("evolution")), tmp_path / "a.svg")
    captions = [text.removeprefix("ε = ") for text in svg_texts(path)]
    assert (len(set(captions)), captions[0], captions[7], captions[-1]) == (15, "0", "1", "∞")
    boxes = shapely.bounds(svg_cells(path)).reshape(15, 7, 4)
    widths, heights = np.moveaxis(boxes[..., 2:] - boxes[..., :2], 2, 0)
    assert widths[0] == pytest.approx(7 * heights[0], rel=1e-3)
    assert heights[-1] == pytest.approx(7 * widths[-1], rel=1e-3)


def test_comparison_sheet_has_a_row_for_each_run_and_says_which_stopped(make_page, seven, tmp_path):
    page = make_page(seven, subject=Subject("comparison", step_counts=(2, 1000)))
    texts = "\n".join(svg_texts(written(page, tmp_path / "a.svg")))
    assert re.search(
        r"(?s)Exact, ε = 1.*Euler, 2 steps\nstopped at.*Euler, 1,000 steps, ε = 1\nnot exact", texts
    )
    assert texts.count(page.figure.tiles[2].plot.x_label) == 3


@pytest.mark.parametrize("name", [name for name in SUBJECTS if name.endswith("-panel")])
@pytest.mark.parametrize("count", [1, 7])
def test_every_panel_is_a_vector_figure_with_its_axes_named(make_page, seven, tmp_path, name, count):
    page = make_page(Document.from_points(seven.points[:count]), subject=Subject(name))
    texts, plot = "\n".join(svg_texts(written(page, tmp_path / "a.svg"))), page.figure.plot
    assert all(text in texts for text in (plot.title, plot.x_label, plot.y_label))


def test_a_plot_puts_values_where_its_axes_say(qapp, tmp_path):
    x = np.array([0, 1e-2, 1, 1e4, np.inf])
    series = Series(x, np.array([9, 0, 1, 4, 9.0]), kind="line+dots")
    plot = Plot(
        "", "x", "y", (series,), (Rule(x=0), Rule(x=1, y=1, slope=-1e300)), log_x=True, y_range=(0, 4)
    )
    path = written(Page(PlotFigure(plot, WHITE), Style(), Size()), tmp_path / "a.svg")
    dots = ElementTree.parse(path).iter(f"{SVG}circle")
    a, b, c = (np.array([dot.get("cx"), dot.get("cy")], float) for dot in dots)
    assert (b - a) / (c - a) == pytest.approx((1 / 3, 1 / 4), rel=1e-4)
    assert c[0] > a[0]
    assert c[1] < a[1]


@pytest.mark.parametrize("ends", [(0, 1), (-3e-16, 3e-16), (0.2501, 0.2502), (2.2e11, 2.2e11 + 40), (0, 7e9)])
def test_tick_labels_read_back_as_their_values(ends):
    ticks = Axis(*ends, log=False).ticks(6)
    power, offset = re.fullmatch(r"(?:×10(\S+))? ?([-+].+)?", ticks.unit).groups()
    factor = 10.0 ** int((power or "0").translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")))
    read = [
        float(label.replace("−", "-")) * factor + float((offset or "0").replace(",", ""))
        for label in ticks.labels
    ]
    assert 2 <= len(read) <= 7
    assert read == pytest.approx(ticks.values, rel=0, abs=1e-6 * (ends[1] - ends[0]))


@pytest.mark.parametrize(
    ("name", "size", "message"),
    [
        ("a.png", Size(1e9), "width must be from 16 to 30,000 pixels"),
        ("a.png", Size(25_000, 25_000), "200 megapixels"),
        ("a.png", Size(2), "width must be"),
        ("a.pdf", Size(10, 900, "in"), "height must be"),
        ("a.svg", Size(1e300, None, "cm"), "width must be"),
        ("missing/a.png", Size(), "folder does not exist"),
    ],
)
def test_refusals_name_the_cause_and_leave_nothing(qapp, quarters, tmp_path, name, size, message):
    with pytest.raises(InputError, match=message):
        export_figure(Solutions(quarters), Subject(), Style(), size, tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("suffix", ENCODERS)
def test_cancelling_at_the_last_moment_keeps_the_old_file(qapp, quarters, tmp_path, suffix):
    def report(fraction, text):
        if text == "Writing":
            raise Cancelled

    path = tmp_path / f"a{suffix}"
    path.write_text("old")
    with pytest.raises(Cancelled):
        export_figure(Solutions(quarters), Subject(), Style(), Size(300), path, report)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_an_svg_is_the_same_however_it_is_cut_into_pieces(make_page, quarters, tmp_path, monkeypatch):
    page = make_page(replace(quarters, labels=LABELS), "cells points labels")
    whole = written(page, tmp_path / "a.svg").read_bytes()
    monkeypatch.setattr("knothe.export.formats.PIECE", 7)
    assert written(page, tmp_path / "b.svg").read_bytes() == whole


def test_qt_finishes_a_pdf_by_a_call_that_releases_the_gil(make_page, quarters, tmp_path, monkeypatch):
    monkeypatch.setattr("PyQt6.QtGui.QPainter.end", lambda painter: pytest.fail("PyQt's own call was used"))
    assert "ε = 1" in read_pdf(written(make_page(quarters), tmp_path / "a.pdf"))[2]


@pytest.mark.parametrize(("engine", "expected"), [("pdflatex", "αΛą[6771]"), ("lualatex", "αΛą東")])
def test_latex_sets_a_label_in_mixed_scripts(make_page, quarters, tmp_path, engine, expected):
    if engine == "lualatex" and "Noto Sans CJK SC" not in QFontDatabase.families():
        pytest.skip("needs the font Noto Sans CJK")
    written(make_page(replace(quarters, labels=("αΛą東", "", "", "")), "labels"), tmp_path / "a.tex")
    compile_latex(engine, tmp_path / "a.tex")
    assert "Missing character" not in (tmp_path / "a.log").read_text("utf-8", "replace")
    # A bitmap font has no table of letters, so its ą is copied out as ¡, which has the same slot.
    assert expected.replace("ą", "") in re.sub(r"[ ą˛a¡]", "", read_pdf(tmp_path / "a.pdf")[2])


def test_a_short_logarithmic_axis_is_ticked_at_one_two_and_five():
    assert Axis(-2.9, -1.1, log=True).ticks(6).labels == ("0.002", "0.005", "0.01", "0.02", "0.05")
