"""Holds the arguments of a public method to its annotations.

Unchecked, a wrong type fails far from the call, or is misread: `lift="no"` is true, and `as_of=True` is position 1.
"""

import inspect
import os
import reprlib
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import fields, is_dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from domain.errors import RefusedError

_WORDS: dict[Any, str] = {
    str: "text",
    int: "a whole number",
    bool: "True or False",
    bytes: "bytes",
    date: "a date",
    datetime: "a datetime",
    timedelta: "a timedelta",
    Decimal: "a Decimal",
    os.PathLike: "a path",
    Iterable: "a list",
    Mapping: "a dict",
    Callable: "a function",
    NoneType: "None",
}


class Parameters:
    def __init__(self, method: Callable[..., object]) -> None:
        parameters = inspect.signature(method).parameters.values()
        self._names = [one.name for one in parameters if one.kind is one.POSITIONAL_OR_KEYWORD]
        self._rest = next((one.name for one in parameters if one.kind is one.VAR_POSITIONAL), "")
        self._annotations = method.__annotations__

    def check(self, arguments: tuple[object, ...], options: Mapping[str, object]) -> None:
        """An argument that is missing or unknown is left to Python's own TypeError."""
        names = self._names + [self._rest] * (len(arguments) - len(self._names))
        for name, value in (*zip(names, arguments, strict=False), *options.items()):
            if name in self._annotations:
                _check(name, value, self._annotations[name])


def _check(name: str, value: object, annotation: Any) -> None:
    choices = get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)
    kinds = {(str if get_origin(one) is Literal else get_origin(one) or one): one for one in choices}
    if Any in kinds:
        return
    if isinstance(value, float) and Decimal in kinds:
        raise RefusedError(f"{value!r} is a binary float, which is not exact. Pass a string or a Decimal.")
    kind = next((kind for kind in kinds if _is(value, kind)), None)
    if kind is None:
        wanted = [_WORDS.get(kind) or f"ledger.{kind.__name__}" for kind in kinds]
        either = " or ".join(filter(None, [", ".join(wanted[:-1]), wanted[-1]]))
        raise RefusedError(f"`{name}` must be {either}, not {reprlib.repr(value)}.")
    if get_origin(kinds[kind]) is Literal and value not in get_args(kinds[kind]):
        raise RefusedError(f"There is no {name} {reprlib.repr(value)}. Choose from {', '.join(get_args(kinds[kind]))}.")
    if isinstance(value, datetime) and not 1800 <= value.year < 2300:  # or a change of zone may overflow
        raise RefusedError(f"{value.isoformat()} is not a time that a ledger can hold.")
    if os.PathLike in kinds and isinstance(value, str | os.PathLike) and not _is_path(value):
        raise RefusedError(f"No file can have the name {reprlib.repr(os.fspath(value))}.")
    if is_dataclass(kind):
        for field in fields(kind):
            _check(field.name, getattr(value, field.name), field.type)
    elif kinds[kind] == Iterable[str] and isinstance(value, Collection):
        for item in value:
            _check(f"{name}[…]", item, str)
    elif kind is Mapping and isinstance(value, Mapping):
        for key in value:
            _check(f"{name}.keys()", key, str)


def _is(value: object, kind: type) -> bool:
    if kind is Iterable:
        return isinstance(value, Iterable) and not isinstance(value, str | bytes)
    return isinstance(value, kind) and not (kind is int and isinstance(value, bool))


def _is_path(path: str | os.PathLike[str]) -> bool:
    try:
        return b"\0" not in os.fsencode(path)
    except UnicodeEncodeError:
        return False
