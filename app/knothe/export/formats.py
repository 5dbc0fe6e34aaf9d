"""A page as a PNG, SVG, PDF or TikZ file."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from PyQt6.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, QSizeF
from PyQt6.QtGui import QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter
from PyQt6.QtSvg import QSvgGenerator

from knothe.drawing.primitives import TYPEFACE, end_without_gil
from knothe.export.figures import Report, unreported
from knothe.export.options import Size, Style, Subject
from knothe.export.page import Page
from knothe.export.stipple import StippleFigure, plain_svg
from knothe.export.subjects import compose
from knothe.export.tikz import check_tikz, tikz_document, tikz_picture
from knothe.files.atomic import atomic_path, check_writable
from knothe.model.availability import require
from knothe.model.solutions import Solutions
from knothe.transport.errors import InputError

PIECE = 1 << 20  # The most bytes of an SVG to search in one call, which holds the GIL.


def export_figure(
    solutions: Solutions, subject: Subject, style: Style, size: Size, path: Path, report: Report = unreported
) -> None:
    """Solve and write, in the format that the suffix names. What can be refused before solving, is."""
    check_writable(path)
    if path.suffix.lower() in (".tex", ".tikz"):
        require(solutions.document, "tikz")
        check_tikz(subject.name == "canvas", len(solutions.document))
    write_page(Page(compose(solutions, subject, style, report), style, size), path, report)


def write_page(page: Page, path: Path, report: Report = unreported) -> None:
    """Qt writes to memory, because it does not say why a write to a file failed."""
    with atomic_path(path) as temporary:
        contents = ENCODERS[path.suffix.lower()](page, report)
        report(1, "Writing")
        temporary.write_bytes(contents)


def png_bytes(image: QImage) -> bytes:
    buffer = _buffer()
    if not image.save(buffer, "PNG"):
        raise InputError("There is not enough memory to compress the image.")
    return buffer.data().data()


def _svg(page: Page, report: Report) -> bytes:
    if isinstance(page.figure, StippleFigure):
        return plain_svg(page.figure, page)
    (width, height), inches, size = page.extent, page.paper(), page.size
    buffer, writer = _buffer(), QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # SVG Tiny cannot clip
    writer.setOutputDevice(buffer)
    writer.setViewBox(QRectF(0, 0, width, height))
    writer.setTitle("Optimal transport")
    writer.setDescription("Drawn by Knothe")
    with _painting(writer) as painter:
        page.paint(painter, width, height, report)
    across, down = (f"{side * size.per_inch:.6g}{size.unit}" for side in inches)
    head, *rest = (_tidied(piece).encode() for piece in _pieces(buffer) if piece)
    return b"".join([head.replace(b"<svg", f'<svg width="{across}" height="{down}"'.encode(), 1), *rest])


def _pieces(buffer: QBuffer) -> Iterator[str]:
    """The text a megabyte at a time, cut between tags but never between two <text> elements."""
    buffer.seek(0)
    rest = b""
    while block := buffer.read(PIECE):
        rest += block
        cut = max(rest.rfind(b"<g "), rest.rfind(b"<poly"), rest.rfind(b"<circle"), 0)
        yield rest[:cut].decode()
        rest = rest[cut:]
    yield rest.decode()


def _tidied(text: str) -> str:
    text = re.sub(r"<text\b[^<]*</text>(?:\s*<text\b[^<]*</text>)+", _joined, text)
    return text.replace(f'font-family="{TYPEFACE}"', f'font-family="{TYPEFACE}, Verdana, sans-serif"')


def _joined(runs: re.Match[str]) -> str:
    """Qt places each script of a line apart; whole, it can be searched, edited and set in another font."""
    if any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in runs[0]):
        return runs[0]  # These come in the order they are seen, not read.
    return re.sub(r"</text>\s*<text\b[^>]*>", "", runs[0])


def _pdf(page: Page, report: Report) -> bytes:
    width, height = (round(72 * side) for side in page.paper())  # Qt's pages are whole points
    buffer = _buffer()
    writer = QPdfWriter(buffer)
    writer.setCreator("Knothe")
    writer.setResolution(720)
    writer.setPageSize(
        QPageSize(QSizeF(width, height), QPageSize.Unit.Point, "", QPageSize.SizeMatchPolicy.ExactMatch)
    )
    writer.setPageMargins(QMarginsF())
    with _painting(writer) as painter:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        page.paint(painter, 10 * width, 10 * height, report)
    return buffer.data().data()


@contextmanager
def _painting(writer: QPaintDevice) -> Iterator[QPainter]:
    painter = QPainter(writer)
    try:
        yield painter
    finally:
        end_without_gil(painter)


def _buffer() -> QBuffer:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.ReadWrite)
    return buffer


ENCODERS: dict[str, Callable[[Page, Report], bytes]] = {
    ".png": lambda page, report: png_bytes(page.image(report=report)),
    ".svg": _svg,
    ".pdf": _pdf,
    ".tex": lambda page, report: tikz_document(page).encode(),
    ".tikz": lambda page, report: tikz_picture(page).encode(),
}
