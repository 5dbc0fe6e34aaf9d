"""What the two families in the plane share: the source, the sorted sites, and slices of given mass."""
