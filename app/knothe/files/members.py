"""The members of a saved document, checked as they are read and written."""

import json
import math
from typing import Any, TypeVar

import numpy as np

from knothe.model.coordinates import Floats
from knothe.transport.errors import InputError

T = TypeVar("T")


def member(owner: dict[str, Any], key: str, kind: type[T], default: T | None = None) -> T:
    value = owner.get(key, default)
    if not isinstance(value, kind):
        wanted = {float: "a number", str: "text", list: "a list", dict: "an object", bool: "true or false"}[
            kind
        ]
        raise InputError(f'"{key}" must be {wanted}.' if key in owner else f'"{key}" is missing.')
    return value


def number(owner: dict[str, Any], key: str, default: float | None = None, least: float = -math.inf) -> float:
    value = member(owner, key, float, default)
    if not math.isfinite(value) or value < least:
        raise InputError(f'"{key}" cannot be {value:g}.')
    return value


def whole(owner: dict[str, Any], key: str, least: int, most: int, default: int | None = None) -> int:
    value = number(owner, key, None if default is None else float(default), least)
    if not value.is_integer() or value > most:
        raise InputError(f'"{key}" cannot be {value:g}.')
    return int(value)


def array_of(owner: dict[str, Any], key: str, shape: tuple[int | None, ...]) -> Floats:
    """A member as an array of finite numbers; None in `shape` stands for any length."""
    try:
        array = np.array(owner.get(key))
    except ValueError:
        array = np.empty(0)
    fits = array.ndim == len(shape) and all(n in (None, m) for n, m in zip(shape, array.shape, strict=True))
    if not (fits and array.size and array.dtype == np.float64 and np.isfinite(array).all()):
        raise InputError(f'"{key}" does not hold the numbers that it should.')
    return array


def as_json(value: object) -> str:
    try:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)
    except ValueError:
        raise InputError("The document holds a number that is not finite, and cannot be saved.") from None
