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
DIRECTIONS = frozenset(
    {"n", "s", "e", "w", "north", "south", "east", "west", "norte", "sur", "este", "oeste"}
)
_MAP_POSITIONS = frozenset({"location", "loc", "geolocation", "geo", "gps", "coordinates", "coords", "wgs"})
_CODES = frozenset({"geohash", "mgrs", "utm", "gridref", "pluscode", "address", "postcode"})
_POSITIONS = _MAP_POSITIONS.union(
    _CODES, ("position", "pos", "point", "coordinate", "coord", "geom", "geometry", "shape", "wkt", "wkb")
)
_HEMISPHERES = frozenset({"ns", "ew", "we", "eo", "oe", "ow", "hemisphere", "hemisferio", "hem", "hemi"})
_BACKWARDS = (  # An axis, the names of its negative direction, and its positive direction.
    (LON_LAT.x, ("west", "oeste", "ouest", "ovest"), "east"),
    (LON_LAT.y, ("south", "sur", "sud", "sul"), "north"),
)
# A word such as reclat or lattitude, but not latency, flat or population.
_LIKE_A_LATITUDE = re.compile(r"^lat(?!e|in|tic|ch)|(?<![fp])lat$|latt?itu")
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


def names_a_code(name: str) -> bool:
    """Whether it names a position that is written as one word, such as a grid reference."""
    return not _CODES.isdisjoint({*words(name), "".join(words(name))})


def names_hemispheres(name: str) -> bool:
    return not (_HEMISPHERES | LON_LAT.x | LON_LAT.y).isdisjoint({*words(name), "".join(words(name))})


def resembles_a_latitude(name: str) -> bool:
    """Whether it looks like one, though it is none of the names that are known."""
    return LON_LAT.y.isdisjoint(words(name)) and any(map(_LIKE_A_LATITUDE.search, words(name)))


def longitudes_for(name: str) -> list[str]:
    """The names that would pair with it if it were a latitude: reclat gives reclon, reclong and reclng."""
    whole = "".join(words(name))
    return [whole.replace("lat", lon) for lon in ("lon", "long", "lng")] if resembles_a_latitude(name) else []


def ends_with(name: str, endings: Iterable[str]) -> bool:
    """Whether it is one of `endings`, perhaps after a latitude or a longitude, as LATMIN and lat_min are."""
    whole = "".join(re.findall(r"[^\W_]+", name[:200].lower()))
    stems = (whole.removesuffix(ending) for ending in endings if whole.endswith(ending))
    return any(not stem or stem.endswith((*LON_LAT.x, *LON_LAT.y)) for stem in stems)


def counted_towards(name: str) -> tuple[str, bool]:
    """ "west" for a name such as "Longitude (°W)", or "south", or nothing; and whether that is sure."""
    parts = set(words(re.sub(r"[(\[]", " ", name)))
    for axis, backwards, forwards in _BACKWARDS:
        way, spelt = backwards[0], f"(?:{'|'.join(backwards)})"
        if parts & axis and parts.isdisjoint((forwards, forwards[0])):
            # lat_s may be in seconds.
            letter = re.search(rf"(?<![A-Za-z]){way[0].upper()}\W*$|°\s*{way[0]}\b", name)
            word = re.search(rf"(?:[(\[,°]|deg|positive).*\b{spelt}\b|\w[\W_]+{spelt}\W*$", name, re.I)
            # West Longitude may also be the edge of a box.
            if letter or word or not parts.isdisjoint(backwards) or name.startswith(f"{way[0].upper()} "):
                return way, bool(letter or word)
    return "", False


def names_an_id(name: str) -> bool:
    parts = words(name)
    return name.strip() == "#" or "".join(parts) in _WHOLE_IDS or bool(_IDS.intersection(parts[-1:]))
