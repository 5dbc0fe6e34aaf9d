"""The "frame" of a saved document: the change to the coordinates in which the cost is measured."""

from typing import Any, get_args

from knothe.files import crs
from knothe.files.members import array_of, member
from knothe.model.coordinates import Coordinates, Kind
from knothe.model.systems import system_of
from knothe.transport.errors import InputError


def frame_member(coordinates: Coordinates) -> dict[str, object]:
    frame: dict[str, object] = {key: getattr(coordinates, key) for key in ("kind", "centre", "scale")}
    if coordinates.is_projection:
        frame |= {"ellipsoid": coordinates.on_ellipsoid, "joined": coordinates.is_joined}
    return frame | ({"crs": coordinates.crs} if coordinates.crs else {})


def parse_frame(saved: dict[str, Any], dimension: int) -> Coordinates:
    centre, scale = (tuple(array_of(saved, key, (dimension,)).tolist()) for key in ("centre", "scale"))
    if saved.get("kind") not in get_args(Kind):
        raise InputError(f'The frame\'s "kind" must be one of {", ".join(get_args(Kind))}.')
    on_ellipsoid, is_joined = (member(saved, key, bool, False) for key in ("ellipsoid", "joined"))
    coordinates = Coordinates(
        saved["kind"], centre, scale, on_ellipsoid, is_joined, member(saved, "crs", str, "")
    )
    if min(scale) <= 0 or (coordinates.is_projection and abs(centre[1]) >= 90 and not coordinates.is_polar):
        raise InputError('"frame" has an impossible scale or centre.')
    if coordinates.crs:
        if crs.names_a_file(coordinates.crs) or not coordinates.is_projection:
            raise InputError('The frame\'s "crs" must be that of a projection, and refer to no other file.')
        system_of(coordinates.crs)
    return coordinates
