"""A colour for each row, and the key to them, for any theme and any painter. No Qt.

The rules take plain arrays. Points may have a third coordinate.
"""

import math
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, wraps
from typing import Any, NamedTuple, ParamSpec

import numpy as np

from knothe.drawing.colour.palettes import MISSING, PLANE_SIDE, RAMP_STEPS, Kind, Shade
from knothe.drawing.colour.theme import SLOTS
from knothe.drawing.contours import Floats, Rows
from knothe.drawing.wording import format_value, one_line
from knothe.transport.rows import runs

LONGEST_NAME = 24  # Of a column or a category, in a key.
KEY_SIDE = 8  # Patches along each side of the plane's key.
KEY_STEPS = 32  # Bands in a colour bar.
SKEWED = 0.05  # Positive values whose median lies this low in their range take a logarithmic scale.
REMEMBERED = 4  # The colourings that each rule keeps.

Limits = tuple[float, float]
Arguments = ParamSpec("Arguments")


class KeyItem(NamedTuple):
    """A swatch between two texts."""

    before: str
    shades: tuple[tuple[Shade, ...], ...]
    """Rows of patches, from the top."""
    after: str


@dataclass(frozen=True, eq=False)
class Colouring:
    kind: Kind
    key: tuple[KeyItem, ...]
    find_places: Callable[[], Rows]
    """Put off until something is painted, which for many rows is not on the window's thread."""
    limits: Limits | None = None
    """The ends of its colour bar, if it has one."""

    @cached_property
    def places(self) -> Rows:
        """Each row's place in the palette."""
        return self.find_places()

    def shade(self, row: int) -> Shade:
        return Shade(self.kind, int(self.places[row]))


def _remembered(rule: Callable[Arguments, Colouring]) -> Callable[Arguments, Colouring]:
    """The same object for the same arrays, so that `is` tells whether colours changed."""
    known: deque[tuple[tuple[Any, ...], Colouring]] = deque(maxlen=REMEMBERED)

    def same(a: object, b: object) -> bool:
        return a is b or (not isinstance(a, np.ndarray) and not isinstance(b, np.ndarray) and a == b)

    @wraps(rule)
    def remembering(*arguments: Arguments.args, **named: Arguments.kwargs) -> Colouring:
        given = (*arguments, *named, *named.values())
        for earlier, colouring in known.copy():
            if len(earlier) == len(given) and all(map(same, earlier, given)):
                return colouring
        colouring = rule(*arguments, **named)
        known.appendleft((given, colouring))
        return colouring

    return remembering


@_remembered
def by_slot(slots: Rows) -> Colouring:
    return Colouring("distinct", (), lambda: slots % SLOTS)


@_remembered
def in_ink(count: int) -> Colouring:
    return Colouring("ink", (), lambda: np.zeros(count, np.int64))


@_remembered
def by_rank(points: Floats, text: str) -> Colouring:
    """The plane of colours over the ranks of x and y, which spends it evenly on clustered points."""
    return _on_plane(lambda: np.column_stack([_ranks(points[:, 0]), _ranks(points[:, 1])]), text)


@_remembered
def by_place(places: Floats, box: tuple[float, ...], text: str) -> Colouring:
    """The plane of colours laid on a box: its least corner, then its greatest."""
    low, high = np.reshape(box, (2, -1))[:, :2]
    return _on_plane(lambda: (places[:, :2] - low) / (high - low), text)


def _ranks(values: Floats) -> Floats:
    """From 0 to 1. Equal values share the middle of their ranks."""
    order, ranks = np.argsort(values), np.empty(len(values))
    starts = runs(values[order, None])
    ranks[order] = np.repeat((starts[1:] + starts[:-1]) / (2 * len(values) or 1), starts[1:] - starts[:-1])
    return ranks


def _on_plane(find_shares: Callable[[], Floats], text: str) -> Colouring:
    def find_places() -> Rows:
        shares = find_shares()
        across, up = _steps(shares, PLANE_SIDE).T
        return np.where(np.isfinite(shares[:, 0] + shares[:, 1]), up * PLANE_SIDE + across, MISSING)

    return Colouring("plane", (KeyItem("", _plane_patches(), text),), find_places)


@cache
def _plane_patches() -> tuple[tuple[Shade, ...], ...]:
    along = np.linspace(0, PLANE_SIDE - 1, KEY_SIDE).round().astype(int).tolist()
    return tuple(tuple(Shade("plane", up * PLANE_SIDE + across) for across in along) for up in along[::-1])


@_remembered
def by_value(
    values: Floats, title: str, noise: float | None = None, cover: Limits | None = None
) -> Colouring:
    """A colour bar that reaches at least as far as `cover`. What is not finite is grey.

    Values that come from the solver give their `noise`, the difference that is only rounding. They keep a
    linear scale, which holds still from one answer to the next.
    """
    known = np.isfinite(values)
    title, ends = one_line(title, LONGEST_NAME), np.append(values[known], cover or ())
    missing = () if known.all() or noise is not None else (_patch("ramp", MISSING, "no value"),)
    low, high = (float(ends.min()), float(ends.max())) if len(ends) else (0.0, 0.0)
    if high / 2 - low / 2 <= max(noise or 0, 1e-12 * abs(high), 1e-290):
        level = 0.0 if abs(high) <= (noise or 0) else float(f"{high:.6g}")
        key = _patch("ramp", RAMP_STEPS // 2, f"{title}: all {format_value(level)}" if len(ends) else title)
        return Colouring("ramp", (key, *missing), lambda: np.where(known, RAMP_STEPS // 2, MISSING))

    log = noise is None and low > 0 and np.quantile(ends, 0.5, method="lower") - low < SKEWED * (high - low)
    log = log and high > 10 * low
    half = high / 2 - low / 2  # The whole range may overflow.
    low, high = (
        _rounded(low, low if log else half, math.floor),
        _rounded(high, high if log else half, math.ceil),
    )

    def find_places() -> Rows:
        scale: Callable[[Any], Any] = np.log if log else lambda value: value / 2
        shares = (scale(np.where(known, values, low)) - scale(low)) / (scale(high) - scale(low))
        return np.where(known, _steps(shares, RAMP_STEPS), MISSING)

    bar = tuple(Shade("ramp", round(place)) for place in np.linspace(0, RAMP_STEPS - 1, KEY_STEPS).tolist())
    key = KeyItem(f"{title}  {format_value(low)}", (bar,), format_value(high) + "  (log scale)" * bool(log))
    return Colouring("ramp", (key, *missing), find_places, (low, high))


def _rounded(value: float, size: float, outwards: Callable[[float], int]) -> float:
    """To the second figure of `size`."""
    power = max(math.floor(math.log10(size)) - 1, -300)
    rounded = float(f"{outwards(round(value / 10.0**power, 6))}e{power}")
    return rounded if math.isfinite(rounded) and (rounded or size != value) else value


@_remembered
def by_category(texts: tuple[str, ...], title: str) -> Colouring:
    """The commonest have a colour each, in the order of their names, and the rest share a grey."""
    counts = Counter(texts)
    blank = counts.pop("", 0)
    named = {text: slot for slot, text in enumerate(sorted(text for text, _ in counts.most_common(SLOTS)))}
    key = [_patch("distinct", slot, one_line(text, LONGEST_NAME)) for text, slot in named.items()]
    others = len(counts) - len(named)
    grey = [f"{others:,} other" + "s" * (others > 1)] * bool(others) + ["no value"] * bool(blank)
    if grey or not key:
        key.append(_patch("distinct", MISSING, ", or ".join(grey)))
    key[0] = key[0]._replace(before=one_line(title, LONGEST_NAME) + " ")
    return Colouring(
        "distinct", tuple(key), lambda: np.array([named.get(text, MISSING) for text in texts], np.int64)
    )


def _patch(kind: Kind, place: int, text: str) -> KeyItem:
    return KeyItem("", ((Shade(kind, place),),), text)


def _steps(shares: Floats, count: int) -> Rows:
    return np.asarray(np.minimum(np.fmax(shares * count, 0), count - 1), np.int64)
