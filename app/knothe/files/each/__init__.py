"""Splitting every feature of a map on its own, and writing all the parts as one file."""
