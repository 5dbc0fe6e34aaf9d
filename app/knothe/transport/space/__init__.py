"""Three dimensions, at the cost ε²·Δx² + ε·Δy² + Δz². `problem`, `polyhedra` and `tessellation` need no kernel."""
