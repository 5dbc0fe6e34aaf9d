"""What a column's name says about its role."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class AxisNames:
    """One way of naming the two coordinates."""

    x: frozenset[str]
    y: frozenset[str]


def _axis_names(x: str, y: str) -> AxisNames:
    return AxisNames(frozenset(x.split()), frozenset(y.split()))


# Latitude usually comes first, so under a name that is missing here a map would be mirrored.
LON_LAT = _axis_names(
    "lon long lng longitude longitud longitudine länge laenge längengrad lengtegraad долгота "
    "经度 經度 経度 경도 intptlon intptlong",
    "lat latitude latitud latitudine breite breitengrad breedtegraad широта 纬度 緯度 위도 intptlat",
)
AXES = (
    _axis_names("x xcoord xcoordinate coordx xpos posx", "y ycoord ycoordinate coordy ypos posy"),
    LON_LAT,
    _axis_names("easting eastings east rechtswert", "northing northings north hochwert"),
)
MASS = frozenset({"mass", "masses", "weight", "weights"})
LABELS = ("label", "labels", "name", "names", "title", "city", "town", "place", "site", "station")
"""In order of preference."""
_IDS = frozenset({"id", "fid", "gid", "uid", "objectid", "index", "idx", "row", "rowid", "rownames"})
_WHOLE_IDS = _IDS | {"no", "nr", "rownum", "unnamed0"}
_UNIT = re.compile(r"\s*[(\[].*[)\]]\s*$")


def words(name: str) -> list[str]:
    """The lower-case words of a name, without its unit: "pickupLon2 [deg]" gives pickup, lon, 2."""
    name = unicodedata.normalize("NFKC", name[:200])
    name = _UNIT.sub("", name) or name
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)", " ", name).lower())


def called(names: Sequence[str], wanted: Iterable[str], *, loosely: bool = False) -> list[int]:
    """The columns named by one of `wanted`; with `loosely`, those with one of them among their words."""
    wanted = set(wanted)
    if loosely:
        return [i for i, name in enumerate(names) if wanted.intersection(words(name))]
    return [i for i, name in enumerate(names) if "".join(words(name)) in wanted]


def names_axes(names: Sequence[str]) -> bool:
    """Whether two of these cells read like the names of x and y."""
    return any(
        x != y
        for axes in AXES
        for x in called(names, axes.x, loosely=True)
        for y in called(names, axes.y, loosely=True)
    )


def names_an_id(name: str) -> bool:
    parts = words(name)
    return name.strip() == "#" or "".join(parts) in _WHOLE_IDS or bool(_IDS.intersection(parts[-1:]))
