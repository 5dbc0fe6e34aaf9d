"""Sources that hold counts: regions from a map, a raster that says where it lies, and atoms from a table."""

from knothe.files.sources.atoms import atoms_of
from knothe.files.sources.counted import Counted
from knothe.files.sources.rasters import is_placed_raster, raster_of
from knothe.files.sources.regions import numeric_columns, regions_of

__all__ = ["Counted", "atoms_of", "is_placed_raster", "numeric_columns", "raster_of", "regions_of"]
