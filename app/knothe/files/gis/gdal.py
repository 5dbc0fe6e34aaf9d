"""GDAL, through pyogrio, with no driver but those of the formats that Knothe reads.

GDAL picks a driver by a file's contents, and some drivers open whatever a file names. So the others are
removed, and GDAL never sees a user's path: only a checked copy, under a fixed name, in a private folder.
"""

import contextlib
import functools
import threading
import warnings
from collections.abc import Iterator
from typing import Any

from knothe.transport.errors import InputError

DRIVERS = frozenset({"ESRI Shapefile", "GPKG", "GPX"})
_LONGEST_CAUSE = 160  # Characters quoted of GDAL's own message.
_in_use = threading.Lock()  # Warnings are filtered for the whole process.


@contextlib.contextmanager
def session(failure: str) -> Iterator[Any]:
    """Yield pyogrio. Its errors become an `InputError` that starts with `failure`."""
    with _in_use, warnings.catch_warnings():
        # GDAL warns of each flaw that it gets round, such as a ring that is not closed.
        warnings.filterwarnings("ignore", module="pyogrio|knothe.files.gis")
        pyogrio = _restricted()
        errors = pyogrio.errors
        try:
            yield pyogrio
        except InputError:
            raise
        except (errors.DataSourceError, errors.DataLayerError, ValueError, LookupError) as error:
            # GDAL's advice, and the name of the private copy, would mean nothing to the user.
            words = str(error).partition("; It might help")[0].split()
            cause = " ".join(word for word in words if "knothe-" not in word)[:_LONGEST_CAUSE]
            raise InputError(f"{failure}: {cause.rstrip('.')}.") from None


@functools.cache
def _restricted() -> Any:
    import pyogrio

    unwanted: set[str] = set()
    # Drivers that the user's own GDAL_SKIP hid appear only once that list is replaced.
    for _ in range(2):
        unwanted |= set(pyogrio.list_drivers()) - DRIVERS
        pyogrio.set_gdal_config_options({"GDAL_SKIP": ",".join(unwanted) + ","})
        # GDAL heeds that list only as it registers its drivers, which pyogrio has no public way to repeat.
        with contextlib.suppress(AttributeError, TypeError):
            pyogrio.core._register_drivers()
    if set(pyogrio.list_drivers()) - DRIVERS:
        raise InputError(
            f"This format cannot be used safely with pyogrio {pyogrio.__version__}, which does not let "
            "GDAL's other drivers be switched off. Install an earlier pyogrio, or use GeoJSON."
        )
    return pyogrio
