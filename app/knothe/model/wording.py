"""What a document's cost, and its answers at ε = 0 and 1, are called."""

from knothe.model.document import Document


def cost_formula(document: Document) -> str:
    if document.in_space:
        return "ε²·Δx² + ε·Δy² + Δz²"
    first, second = ("Δu", "Δv") if document.angle else ("Δx", "Δy")
    return f"ε·{first}² + {second}²" if document.power == 2 else f"ε·|{first}|ᵖ + |{second}|ᵖ"


def for_cost(text: str, document: Document) -> str:
    """In three dimensions the strips are slabs, and Brenier and correlations belong to the power 2."""
    if document.in_space:
        return text.replace("strips", "slabs")
    if document.power == 2:
        return text
    name = f"power-{document.power:g}"
    text = text.replace("Correlation curve", "Parts of the cost")
    return text.replace("Brenier's map", f"the {name} map").replace("Brenier", name.capitalize())
