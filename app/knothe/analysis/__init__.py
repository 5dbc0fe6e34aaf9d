"""What is computed from answers: distances, eigenvalues and samples along the path."""
