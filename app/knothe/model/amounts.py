"""Amounts of a counted source, in words."""

from knothe.model.document import Document

_WHOLE_FROM = 1000  # From here up, an amount is shown without decimals.
_ROUNDING = 1e-7  # A smaller share outside the domain comes only from bending edges in a projection.


def amount_text(amount: float, unit: str = "") -> str:
    """Such as "11,869 TOTPOP" or "30.15"."""
    number = f"{amount:,.0f}" if _WHOLE_FROM - 0.5 <= abs(amount) < 1e15 else f"{amount:.4g}"
    return f"{number} {unit}" if unit else number


def amount_inside(document: Document) -> float | None:
    """What the domain holds, if the source has a unit. The document need have no points."""
    if document.density.total is None:
        return None
    return document.working_density.amount_within(document.working_domain)


def holding_note(document: Document) -> str:
    """A sentence on how much the source holds and how much of that lies outside the domain, or ""."""
    total, inside = document.density.total, amount_inside(document)
    if total is None or inside is None:
        return ""
    start, outside = f"The source holds {amount_text(total, document.source.unit)}", total - inside
    if outside <= _ROUNDING * total:
        return f"{start}, all within the domain."
    share = f"{100 * outside / total:.3g}%"
    return (
        f"{start}: {amount_text(inside)} within the domain, and {amount_text(outside)} ({share}) outside it."
    )
