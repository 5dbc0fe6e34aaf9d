"""Cells whose severed scraps are handed to their neighbours, with the masses made good."""
