"""A figure at a size: how large it is on paper and in pixels, and how large it is laid out."""

from dataclasses import dataclass

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QColor, QImage, QPainter

from knothe.export.figures import Figure, Report, unreported
from knothe.export.options import INCH_RANGE, MAX_PIXELS, PIXEL_RANGE, Size, Style, check_range
from knothe.transport.errors import InputError

LEGIBLE = 110  # Units to the inch at which a legend's text is 7 points.
MOST_CRAMPED = 0.55
"""How far a figure's layout may shrink to keep its text legible on a small piece of paper."""


@dataclass(frozen=True)
class Page:
    figure: Figure
    style: Style
    size: Size

    @property
    def extent(self) -> tuple[float, float]:
        """The width and height in the figure's own units. Every format scales these to its size."""
        figure, size = self.figure, self.size
        width = figure.width
        if size.height is not None:
            width = max(width, figure.height_for(width) * size.width / size.height)
        if size.unit != "px":
            width = min(width, max(LEGIBLE * size.width / size.per_inch, MOST_CRAMPED * width))
        return width, figure.height_for(width) if size.height is None else width * size.height / size.width

    @property
    def inches(self) -> tuple[float, float]:
        width, height = self.extent
        across = self.size.width / self.size.per_inch
        return across, across * height / width

    def paper(self) -> tuple[float, float]:
        """The size in inches, if a vector format can have it."""
        for name, side in zip(("The width", "The height"), self.inches, strict=True):
            check_range(name, round(side, 3), INCH_RANGE, "inches")
        return self.inches

    def pixels(self) -> tuple[int, int]:
        """The size in pixels, if an image can have it."""
        width, height = (round(side * self.size.dpi, 0) for side in self.inches)
        check_range("The width", width, PIXEL_RANGE, "pixels")
        check_range("The height", height, PIXEL_RANGE, "pixels")
        if width * height > MAX_PIXELS:
            raise InputError(
                f"{width:,.0f} × {height:,.0f} pixels is too large: the limit is {MAX_PIXELS // 10**6} "
                "megapixels. SVG and PDF are sharp at any size."
            )
        return int(width), int(height)

    def paint(self, painter: QPainter, across: float, down: float, report: Report) -> None:
        """Fill the device's rectangle from (0, 0) to (across, down)."""
        if not self.style.transparent:
            painter.fillRect(QRectF(0, 0, across, down), QColor(self.style.theme.background))
        # Rounding to whole pixels or points must not stretch the picture.
        width = self.extent[0]
        painter.scale(across / width, across / width)
        report(0, "Painting")
        self.figure.paint(painter, width, down * width / across, report)

    def image(self, pixels: tuple[int, int] | None = None, report: Report = unreported) -> QImage:
        """At the page's own size, or any other of its shape."""
        width, height = pixels or self.pixels()
        formats = QImage.Format
        image = QImage(
            width,
            height,
            formats.Format_ARGB32_Premultiplied if self.style.transparent else formats.Format_RGB32,
        )
        if image.isNull():
            raise InputError(f"There is not enough memory for {width:,} × {height:,} pixels.")
        image.fill(0)
        with QPainter(image) as painter:
            self.paint(painter, width, height, report)
        image.setDotsPerMeterX(round(self.size.dpi / 0.0254))
        image.setDotsPerMeterY(round(self.size.dpi / 0.0254))
        return image
