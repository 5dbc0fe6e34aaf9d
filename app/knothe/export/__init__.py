"""Figures, sheets and films: what they show, and their file formats."""
