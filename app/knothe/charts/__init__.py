"""Plots as plain data, and the routine that paints them."""
