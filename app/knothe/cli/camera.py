"""--view, --shrink and --cut: how `render` looks at three dimensions."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace

import numpy as np

from knothe.files.numbers import parse_number, quoted
from knothe.model.availability import require
from knothe.model.camera import MOST_SHRINK, PRESETS, Camera
from knothe.model.document import Document
from knothe.transport.errors import InputError

_NAMES = ", ".join(PRESETS).lower()


def add_camera_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("looking at three dimensions").add_argument
    add("--view", metavar="FROM", help=f"{_NAMES}, or AZIMUTH,ELEVATION in degrees (default corner)")
    add(
        "--shrink",
        metavar="S",
        help=f"draw each cell in by this part, from 0 to {MOST_SHRINK:g} (default {Camera.shrink:g})",
    )
    add(
        "--cut",
        metavar="[AXIS:]C",
        help="cut away this part of the domain, from 0 to 1, across x, y (the default), z or view",
    )


def camera_of(arguments: Namespace, camera: Camera) -> Camera:
    if arguments.view is not None:
        azimuth, elevation = _viewpoint(arguments.view)
        camera = replace(camera, azimuth=0.0, elevation=0.0).orbited(azimuth, elevation)
    if arguments.shrink is not None:
        camera = replace(camera, shrink=_within("--shrink", arguments.shrink, 0, MOST_SHRINK))
    if arguments.cut is not None:
        axis, _, share = arguments.cut.lower().rpartition(":")
        normals = {"": camera.normal, **dict(zip("xyz", np.eye(3), strict=True)), "view": camera.basis[2]}
        if axis not in normals:
            raise InputError(f"--cut goes across x, y, z or view, as in z:0.5, not across {quoted(axis)}.")
        normal = np.array(normals[axis])
        x, y, z = (normal * (-1 if normal @ camera.basis[2] < 0 else 1)).tolist()
        camera = replace(camera, normal=(x, y, z), cut=_within("--cut", share, 0, 1))
    return camera


def with_camera(document: Document, arguments: Namespace) -> Document:
    for option in ("view", "shrink", "cut"):
        if getattr(arguments, option) is not None:
            require(document, "space", f"--{option}")
    return document.viewed(camera=camera_of(arguments, document.view.camera))


def _viewpoint(text: str) -> tuple[float, float]:
    if preset := PRESETS.get(text.capitalize()):
        return preset
    if len(words := text.split(",")) != 2:
        raise InputError(f"--view must be {_NAMES}, or two angles such as -60,25, not {quoted(text)}.")
    return _within("The azimuth", words[0], -360, 360), _within("The elevation", words[1], -90, 90)


def _within(name: str, text: str, least: float, most: float) -> float:
    if not least <= (value := parse_number(text)) <= most:
        raise InputError(f"{name} must be from {least:g} to {most:g}, not {value:g}.")
    return value
