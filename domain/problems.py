"""Turns Pydantic's findings into sentences that name the key, so that a file's line can be found for each."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from domain.errors import RefusedError
from domain.words import suggestion

Place = tuple[str | int, ...]
M = TypeVar("M", bound=BaseModel)


class Problem(NamedTuple):
    place: Place
    text: str

    def __str__(self) -> str:
        key = "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in self.place).lstrip(".")
        return f"{key}: {self.text}" if key else self.text


class InvalidError(RefusedError):
    def __init__(self, problems: Sequence[Problem]) -> None:
        super().__init__("Nothing was recorded.", [str(problem) for problem in problems])
        self.found = list(problems)


def validated(model: type[M], table: Mapping[str, Any], place: Place = ()) -> M:
    try:
        return model.model_validate(table)
    except ValidationError as error:
        raise InvalidError([_problem(model, found, place) for found in error.errors()]) from None


def _problem(model: type[BaseModel], found: ErrorDetails, place: Place) -> Problem:
    keys, steps = _keys_at(model, found["loc"][:-1])
    if found["type"] == "extra_forbidden":
        hint = suggestion(str(found["loc"][-1]), keys) or f" The keys here are {', '.join(keys)}."
        text = f"unknown key.{hint}"
    elif found["type"] == "missing":
        text = "is missing."
    elif found["type"] == "tuple_type":
        text = "must be a list, in square brackets."
    elif found["type"] == "value_error":
        text = found["msg"].removeprefix("Value error, ") + "."
    else:
        given = found["input"]
        said = (
            f", not {given!r}" if isinstance(given, str) else "" if isinstance(given, dict | list) else f", not {given}"
        )
        text = f"{found['msg'].replace('Input should', 'must').replace('String should', 'must')}{said}."
    return Problem((*place, *steps, *found["loc"][-1:]), text)


def _keys_at(model: type[BaseModel], steps: Place) -> tuple[list[str], Place]:
    """The keys of the table that the steps lead to, and the steps without the tags that a union adds."""
    models, kept = [model], []
    for step in steps:
        tagged = [one for one in models if any(step in get_args(f.annotation) for f in one.model_fields.values())]
        if len(models) > 1 and tagged:
            models = tagged
            continue
        kept.append(step)
        if isinstance(step, str):
            fields = [one.model_fields[step] for one in models if step in one.model_fields]
            models = [inner for field in fields for inner in _models_in(field.annotation)]
    return [key for one in models for key in one.model_fields], tuple(kept)


def _models_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and not get_args(annotation):
        return [annotation] if issubclass(annotation, BaseModel) else []
    return [model for argument in get_args(annotation) for model in _models_in(argument)]
