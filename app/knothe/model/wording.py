"""The words that depend on a document's cost. A title that has any of them is a template for `worded`."""

from typing import NamedTuple

from knothe.model.document import Document


class Terms(NamedTuple):
    cost: str = "ε·Δ{u}² + Δ{v}²"
    strips: str = "strips"
    brenier: str = "Brenier"
    breniers_map: str = "Brenier's map"
    growth: str = "ε"
    """What the cost grows as, past ε = 1."""
    curve: str = "Correlation curve"
    curve_title: str = "Correlation curve"
    curve_across: str = "∫x₁y₁"
    curve_up: str = "∫x₂y₂"
    sorted_axis: str = "y"
    shared_strip: str = "strip, cut vertically"
    seen: str = ""
    """From where the first two axes are seen."""


PLANE = Terms()
SPACE = Terms(
    "ε²·Δx² + ε·Δy² + Δz²", "slabs", growth="ε²", curve_up="∫x₃y₃",
    sorted_axis="z", shared_strip="slab, cut into bars", seen=", from above",
)  # fmt: skip
BOUNDED = Terms(
    curve="Parts of the cost", curve_title="Parts of the cost", curve_across="∫Δ{u}²", curve_up="∫Δ{v}²"
)
POWERS = Terms(
    "ε·|Δ{u}|ᵖ + |Δ{v}|ᵖ", brenier="Power-{p:g}", breniers_map="the power-{p:g} map",
    curve="Parts of the cost", curve_title="Parts of the cost, p = {p:g}",
    curve_across="∫|Δ{u}|ᵖ", curve_up="∫|Δ{v}|ᵖ",
)  # fmt: skip


def worded(template: str, document: Document | None = None) -> str:
    """With each of the `Terms` in braces filled in; by default, as in the plane."""
    if document is None or document.in_space:
        return template.format(**(PLANE if document is None else SPACE)._asdict())
    u, v = "uv" if document.angle else "xy"
    terms = BOUNDED if document.has_bounds else PLANE if document.power == 2 else POWERS
    return template.format(**terms._asdict()).format(u=u, v=v, p=document.power)
