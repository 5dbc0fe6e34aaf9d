"""The examples by what one wants to do, and where their thumbnails lie."""

import re
from pathlib import Path

from knothe.gui.experiments.examples import (
    PAPER_EXAMPLES,
    PATTERN_EXAMPLES,
    PICTURE_EXAMPLES,
    SOURCE_EXAMPLES,
    Example,
)
from knothe.gui.experiments.examples_3d import SPACE_EXAMPLES
from knothe.gui.experiments.examples_counted import COUNTED_EXAMPLES
from knothe.locations import resource

GROUPS: dict[str, tuple[Example, ...]] = {
    "Follow the paper, and test its method": PAPER_EXAMPLES + PATTERN_EXAMPLES,
    "Share out land, people or customers": COUNTED_EXAMPLES + SOURCE_EXAMPLES,
    "Carry one shape to another": PICTURE_EXAMPLES,
    "Work in three dimensions": SPACE_EXAMPLES,
}


def thumbnail_path(example: Example) -> Path:
    """`docs/thumbnails.py` draws them."""
    return resource(f"gallery/{re.sub(r'[^a-z0-9]+', '-', example.title.lower())}.png")
