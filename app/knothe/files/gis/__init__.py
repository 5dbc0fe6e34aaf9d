"""Outlines, and the formats of maps."""
