"""Three dimensions. `problem`, `hull`, `polyhedra` and `tessellation` load no kernel."""
