"""The family of a source made of weighted points, whose transport is a linear program."""
