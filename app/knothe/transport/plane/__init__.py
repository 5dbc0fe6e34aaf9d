"""The family of the cost ε·Δx² + Δy² in the plane: its sources, its cells and its starts."""
