"""The faults of a config or a table, in a user's words and all together."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from flexcep.errors import InputError, suggest
from flexcep.study.config.layers import Keys, Layer, found, locate, merge

Model = TypeVar("Model", bound=BaseModel)

_IN_TERMS_OF_YAML = {
    **dict.fromkeys(["dict_type", "model_type"], "should hold keys and values ({} for none)"),
    "tuple_type": "should be a list, such as [a, b]",
    "path_type": "should be a file's name",
}


class Faults(list[str]):
    """Those found so far."""

    @contextmanager
    def collecting(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.extend(error.faults)

    def validate(
        self, model: type[Model], layers: Sequence[Layer], siblings: Iterable[str] = ()
    ) -> Model | None:
        """The merged layers as a model, unless they have faults."""
        settings = merge(layers)
        try:
            return model.model_validate(settings)
        except ValidationError as error:
            causes = explain(error, model, settings, siblings)
            self.extend(f"{locate(layers, keys)}: {cause}" for keys, cause in causes)
            return None

    def require(self, place: str, name: str | None, what: str, known: Iterable[str]) -> None:
        """A name, if one is given, is among those known."""
        if name is not None and name not in known:
            self.append(f"{place}: '{name}' is no {what}{suggest(name, known)}")

    def error(self) -> InputError:
        return InputError(*dict.fromkeys(self))


class Refused(str):
    """Stands in a layer for a value that is a fault, for this cause, unless it is overridden."""


def explain(
    error: ValidationError, model: type[BaseModel], settings: Any, siblings: Iterable[str] = ()
) -> Iterator[tuple[Keys, str]]:
    """Each fault as its keys and its cause. `siblings` are further keys known at the top."""
    causes: dict[Keys, list[str]] = {}
    values: dict[Keys, Any] = {}
    for fault in error.errors():
        kind, path, value = fault["type"], fault["loc"], fault["input"]
        if kind == "missing":
            yield path, "is missing"
        elif kind == "extra_forbidden":
            known = [*_keys_at(model, path[:-1]), *(siblings if len(path) == 1 else ())]
            yield path, f"is not a known key{suggest(path[-1], known)}"
        elif isinstance(value, Refused):
            yield path, value
        else:
            keys: Keys = ()
            for key in path:  # Leave out the names of types that pydantic puts in it.
                keys = found(settings, (*keys, key))
            cause = re.sub(r"^Input |^Value error, |, unable to .*", "", fault["msg"])
            causes.setdefault(keys, []).append(_IN_TERMS_OF_YAML.get(kind, cause))
            values[keys] = None if path[-1:] == ("[key]",) else value
    for keys, value in values.items():
        # A setting of several types fails once for each. The fault furthest in is the true one.
        if not any(other != keys and other[: len(keys)] == keys for other in causes):
            either = " or ".join(dict.fromkeys(causes[keys])).replace(" or should be ", " or ")
            yield keys, either + (f", not {value!r:.60}" if isinstance(value, str | int) else "")


def models_in(annotation: Any) -> list[type[BaseModel]]:
    """The models that a type holds, through unions, lists and mappings."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for part in get_args(annotation) for model in models_in(part)]


def _keys_at(model: type[BaseModel], path: Keys) -> Iterable[str]:
    for key in path:
        if field := model.model_fields.get(str(key)):
            model = next(iter(models_in(field.annotation)), model)
    return model.model_fields
