"""Validation errors in a user's words."""

from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from flexcep.study.config.document import Keys, found

_MAPPING = "should hold keys and values ({} for none)"
_PLAIN = {
    "dict_type": _MAPPING,
    "model_type": _MAPPING,
    "tuple_type": "should be a list, such as [a, b]",
    "float_parsing": "should be a number",
    "float_type": "should be a number",
    "int_parsing": "should be a whole number",
    "int_type": "should be a whole number",
    "bool_parsing": "should be true or false",
    "bool_type": "should be true or false",
    "string_type": "should be text",
    "path_type": "should be a file's name",
    "too_short": "should not be empty",
}


def suggest(name: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the likeliest, or else the choices."""
    by_lower = {choice.lower(): choice for choice in known}
    word = str(name).lower()
    close = get_close_matches(word, by_lower, n=1) or [key for key in by_lower if word in key]
    if close:
        return f"; did you mean '{by_lower[close[0]]}'?"
    choices = list(by_lower.values())
    return f"; the choices are {', '.join(choices)}" if 0 < len(choices) <= 25 else ""


def explain(
    error: ValidationError, model: type[BaseModel], settings: Any, siblings: Iterable[str] = ()
) -> Iterator[tuple[Keys, str]]:
    """Each fault as its keys and its cause. `siblings` are further keys known at the top."""
    causes: dict[Keys, list[str]] = {}
    values: dict[Keys, Any] = {}
    for fault in error.errors():
        kind, path = fault["type"], fault["loc"]
        if kind == "missing":
            yield path, "is missing"
        elif kind == "extra_forbidden":
            known = [*_keys_at(model, path[:-1]), *(siblings if len(path) == 1 else ())]
            yield path, f"is not a known key{suggest(path[-1], known)}"
        else:
            keys = _written(settings, path)
            cause = _PLAIN.get(kind, fault["msg"]).removeprefix("Value error, ")
            causes.setdefault(keys, []).append(cause.removeprefix("Input "))
            values[keys] = fault["input"]
    for keys, options in causes.items():
        # A setting of several types fails once for each. The fault furthest in is the true one.
        if not any(other != keys and other[: len(keys)] == keys for other in causes):
            first, *others = dict.fromkeys(options)
            either = " or ".join([first, *(other.removeprefix("should be ") for other in others)])
            value = values[keys]
            yield keys, either + (f", not {value!r:.60}" if isinstance(value, str | int) else "")


def models_in(annotation: Any) -> list[type[BaseModel]]:
    """The models that a type holds, through unions, lists and mappings."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for part in get_args(annotation) for model in models_in(part)]


def _written(settings: Any, path: Keys) -> Keys:
    """The path without the names of types that pydantic puts in it."""
    keys: Keys = ()
    for key in path:
        keys = found(settings, (*keys, key))
    return keys


def _keys_at(model: type[BaseModel], path: Keys) -> list[str]:
    named = False
    for key in path:
        if not named and key in model.model_fields:
            annotation = model.model_fields[str(key)].annotation
            model, named = models_in(annotation)[0], getattr(annotation, "__origin__", 0) is dict
        else:
            named = False
    return list(model.model_fields)
