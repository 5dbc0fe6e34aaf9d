"""What a column's name says about its role."""

import itertools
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


def _affixed(stems: str) -> str:
    """Also as they are run together with a unit or a source, as in LATDD and gpslon."""
    forms = (
        "{}",
        "{}dd",
        "{}d",
        "{}deg",
        "{}dec",
        "{}dms",
        "{}wgs",
        "dd{}",
        "dec{}",
        "gps{}",
        "geo{}",
        "intpt{}",
    )
    return " ".join(form.format(stem) for form in forms for stem in stems.split())


# Latitude usually comes first, so under a name that is missing here a map would be mirrored.
LON_LAT = _axis_names(
    _affixed("lon long lng longitude")
    + " longitud longitudine länge laenge längengrad lengtegraad lengdegrad "
    "længdegrad pituusaste długość dlugosc délka dĺžka dužina dolžina hosszúság boylam bujur долгота довгота "
    "μήκος الطول 经度 經度 経度 경도",
    _affixed("lat latitude") + " latitud latitudine breite breitengrad breedtegraad breddegrad leveysaste "
    "szerokość szerokosc šířka šírka širina szélesség enlem lintang широта πλάτος العرض 纬度 緯度 위도",
)
AXES = (
    _axis_names("x xcoord xcoordinate coordx xpos posx", "y ycoord ycoordinate coordy ypos posy"),
    LON_LAT,
    _axis_names(
        "easting eastings east rechtswert ostwert utme utmx",
        "northing northings north hochwert nordwert utmn utmy",
    ),
)
COMPASS = _axis_names("e est este leste ost øst öst oost", "n nord norte noord")
"""These mean much else besides, so they count only where no other names do."""
DIRECTIONS = frozenset({"n", "s", "e", "w", "north", "south", "east", "west"})
_MAP_POSITIONS = frozenset({"location", "loc", "geolocation", "geo", "gps", "coordinates", "coords", "wgs"})
_POSITIONS = _MAP_POSITIONS.union(
    ("position", "pos", "point", "coordinate", "coord", "geom", "geometry", "shape", "wkt", "wkb"),
    ("geohash", "mgrs", "utm", "gridref", "pluscode", "address", "postcode"),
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


def order_in(name: str) -> tuple[bool, bool] | None:
    """For a name such as latlng or xy: whether y comes first, and whether they are degrees."""
    parts = re.findall(r"[^\W\d_]+", name[:200].lower())
    runs = {*parts, *map("".join, itertools.pairwise(parts))}
    for axes in AXES:
        for x, y in itertools.product(axes.x, axes.y):
            if x + y in runs or y + x in runs:
                return y + x in runs, axes is LON_LAT
    return None


def names_a_position(name: str) -> bool:
    parts = {*words(name), "".join(words(name))}
    return bool(parts & (_POSITIONS | LON_LAT.x | LON_LAT.y)) or order_in(name) is not None


def names_a_map_position(name: str) -> bool:
    return not _MAP_POSITIONS.isdisjoint(words(name))


def counts_backwards(name: str) -> bool:
    """Whether it is a longitude counted to the west, as in "Longitude (°W)", or a latitude to the south."""
    parts = set(words(re.sub(r"[(\[]", " ", name)))
    for axis, backwards, forwards in ((LON_LAT.x, "west", "east"), (LON_LAT.y, "south", "north")):
        # A bounding box has a west_lon, and lat_s may be in seconds.
        letter = re.search(rf"(?<![A-Za-z]){backwards[0].upper()}\W*$|°\s*{backwards[0]}\b", name)
        word = re.search(
            rf"(?:[(\[,°]|deg|positive).*{backwards}|\w\W+{backwards}\W*$|_{backwards}$", name, re.I
        )
        if parts & axis and (letter or word) and parts.isdisjoint((forwards, forwards[0])):
            return True
    return False


def names_an_id(name: str) -> bool:
    parts = words(name)
    return name.strip() == "#" or "".join(parts) in _WHOLE_IDS or bool(_IDS.intersection(parts[-1:]))
