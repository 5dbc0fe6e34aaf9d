"""A stipple: a document with equal masses on a picture's ink, shown as dots alone."""

import math
from dataclasses import replace

import numpy as np
import shapely

from knothe.analysis.placement import weighed
from knothe.geometry.arrays import Floats
from knothe.model.document import Document
from knothe.transport.density import Grid
from knothe.transport.errors import InputError

STIPPLE_LAYERS = frozenset({"dots"})
CONTRASTS = (0.25, 4.0)  # The least and the greatest.
DOT_SIZES = (0.1, 3.0)  # Likewise.
MOST_INK = 0.4  # At a dot size of 1, the dots cover no more than this part of the domain.
SAMPLES = 65_536  # The places at which a picture's ink is measured.
DARKEST_PAPER = 0.35  # Paper is the commonest tone with no more ink than this,
LEAST_PAPER = 0.4  # if this part of the picture
PAPER_BAND = 0.08  # lies within this much of it.
GRAIN = 4  # The standard deviations of the paper's tone that a proposed white point clears.


def is_stipple(layers: frozenset[str]) -> bool:
    return layers - {"axes", "labels"} == STIPPLE_LAYERS


def with_contrast(ink: Floats, contrast: float) -> Floats:
    """The ink, from 0 to 1, to the power `contrast`: above 1, light tones lose dots to dark ones."""
    if not CONTRASTS[0] <= contrast <= CONTRASTS[1]:
        raise InputError(f"The contrast must be from {CONTRASTS[0]:g} to {CONTRASTS[1]:g}, not {contrast:g}.")
    if not ink.any():
        raise InputError("The image is blank: it has no ink to place points on.")
    return ink if contrast == 1 else np.asarray((ink / ink.max()) ** contrast)


def with_white_point(ink: Floats, white_point: float) -> Floats:
    """No ink where the picture is this light or lighter. Darker tones are stretched, so none makes a step."""
    if not 0 <= white_point <= 1:
        raise InputError(f"The white point must be from 0 to 1, not {white_point:g}.")
    if white_point == 1:
        return ink
    # An array's values may run past 1, and then its greatest stands for black.
    left = ink / max(ink.max(), 1.0) - (1 - white_point)
    left[left < 1e-9] = 0  # A tone at the white point is paper, whatever the rounding.
    if not left.any():
        raise InputError(f"A white point of {white_point:g} leaves no ink: the whole image is paper.")
    return np.asarray(left / white_point)


def proposed_white_point(ink: Floats) -> float:
    """In hundredths, just past the tone of the paper and its grain; 1 if the picture shows no paper."""
    step = 1 + math.isqrt(ink.size // (4 * SAMPLES))
    tones = ink[::step, ::step].ravel() / max(ink.max(), 1.0)
    counts = np.bincount(np.rint(255 * tones[tones <= DARKEST_PAPER]).astype(int), minlength=1)
    paper = tones[np.abs(tones - counts.argmax() / 255) <= PAPER_BAND]
    if len(paper) < LEAST_PAPER * len(tones):
        return 1.0
    darkest = min(paper.mean() + GRAIN * paper.std(), paper.max())
    white_point = math.floor(100 * (1 - darkest) + 1e-9) / 100
    return white_point if tones.max() > 1 - white_point + PAPER_BAND else 1.0


def on_picture(ink: Floats, within: Document | None = None) -> Document:
    """A document on the picture's rectangle; or `within`, with the picture centred to cover its domain."""
    height, width = ink.shape
    if within is None:
        return Document.from_points(domain=shapely.box(0, 0, width, height), density=Grid(ink))
    box = np.reshape(within.domain.bounds, (2, 2))
    half = np.array([width, height]) * (np.ptp(box, axis=0) / (width, height)).max() / 2
    (left, bottom), (right, top) = box.mean(axis=0) - half, box.mean(axis=0) + half
    return replace(within, density=Grid(ink, (left, bottom, right, top)))


def dot_radius(document: Document) -> float:
    """In working coordinates. At a dot size of 1, the dots together hold as much ink as the picture."""
    domain = document.working_domain
    ink = min(float(weighed(domain, document.working_density, SAMPLES)[1].mean()) or 1.0, MOST_INK)
    return document.view.dot_size * math.sqrt(ink * domain.area / (math.pi * max(len(document), 1)))
