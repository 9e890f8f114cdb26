"""Config files as layers of settings that remember where each key was written."""

import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import islice
from pathlib import Path
from typing import Any, Self

import yaml

from flexcep.errors import InputError

MAX_BYTES, MAX_VALUES, MAX_DEPTH = 1_000_000, 100_000, 20

Keys = tuple[Hashable, ...]


@dataclass(frozen=True)
class Layer:
    """The settings that are written under `prefix` in one file."""

    file: Path
    settings: dict[str, Any]
    lines: dict[Keys, int] = field(default_factory=dict)
    prefix: Keys = ()

    def under(self, *keys: str) -> Self:
        """The layer further in. It is empty if there is no mapping there."""
        inner = self.settings
        for key in keys:
            inner = inner[key] if isinstance(inner.get(key), dict) else {}
        return replace(self, prefix=(*self.prefix, *keys), settings=inner)

    def only(self, keys: Iterable[str]) -> Self:
        return replace(self, settings={k: v for k, v in self.settings.items() if k in keys})

    def place(self, keys: Keys) -> str:
        """File, line and dotted key, as a message begins."""
        path = (*self.prefix, *keys)
        written = (path[:size] for size in range(len(path), 0, -1))
        line = next((self.lines[part] for part in written if part in self.lines), None)
        dotted = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in path)
        return f"{self.file}{f', line {line}' if line else ''}{': ' if path else ''}{dotted[1:]}"


def merge(layers: Sequence[Layer]) -> dict[str, Any]:
    """Lay each layer over those before it. Mappings merge, and null takes a mapping away."""
    return reduce(_over, (layer.settings for layer in layers), {})


def _over(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    merged = base | changes
    for key, value in changes.items():
        if isinstance(base.get(key), dict) and value is None:
            del merged[key]
        elif isinstance(base.get(key), dict) and isinstance(value, dict):
            merged[key] = _over(base[key], value)
    return merged


def locate(layers: Sequence[Layer], keys: Keys) -> str:
    """The place of a setting: in the last of the layers that spell out most of its keys."""
    return max(reversed(layers), key=lambda layer: len(found(layer.settings, keys))).place(keys)


def found(settings: Any, keys: Keys) -> Keys:
    """As many of the keys as lead into the settings."""
    for depth, key in enumerate(keys):
        inner = dict(enumerate(settings)) if isinstance(settings, list) else settings
        if not isinstance(inner, dict) or key not in inner:
            return keys[:depth]
        settings = inner[key]
    return keys


class _Loader(yaml.SafeLoader):
    """YAML 1.1 reads no, 1:30 and 010 as a boolean and odd numbers. Here all but null and plain
    whole numbers stay text, and a setting's type says what its text means."""

    def construct_as_written(self, node: yaml.ScalarNode) -> str | int:
        text = self.construct_scalar(node)
        return int(text) if re.fullmatch(r"0|-?[1-9]\d{0,17}", text) else text

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        self.flatten_mapping(node)
        return {key.value: self.construct_object(value, deep) for key, value in node.value}


for _type in ("bool", "int", "float", "timestamp"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_type}", _Loader.construct_as_written)


def read_layer(file: Path) -> Layer:
    try:
        if file.stat().st_size > MAX_BYTES:
            raise InputError(f"{file}: is over {MAX_BYTES:,} bytes, the limit for a config")
        loader = _Loader(file.read_bytes())
        if not isinstance(root := loader.get_single_node(), yaml.MappingNode):
            raise InputError(f"{file}: should hold keys and values, beginning with 'format: 1'")
        if len(lines := list(islice(_lines(root), MAX_VALUES + 1))) > MAX_VALUES:
            raise InputError(f"{file}: with its aliases spelt out, has over {MAX_VALUES:,} values")
        return Layer(file, loader.construct_document(root), dict(lines))
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}") from error
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{file}{line}: is not valid YAML: {error.problem}") from error
    except yaml.YAMLError as error:
        raise InputError(f"{file}: is not text in UTF-8; save it as that") from error
    except RecursionError:
        raise InputError(f"{file}: is nested more than {MAX_DEPTH} deep") from None


def _lines(node: yaml.Node, keys: Keys = ()) -> Iterator[tuple[Keys, int]]:
    """The line of each key and item. PyYAML would let a repeated key replace the first."""
    if len(keys) > MAX_DEPTH:
        raise RecursionError
    seen = set()
    for position, item in enumerate(node.value if isinstance(node, yaml.CollectionNode) else ()):
        start, value = item if isinstance(node, yaml.MappingNode) else (item, item)
        key = start.value if isinstance(node, yaml.MappingNode) else position
        if not isinstance(key, Hashable) or (key in seen and key != "<<"):
            problem = f"'{key}' is set twice" if isinstance(key, str) else "a key must be a word"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=start.start_mark)
        seen.add(key)
        yield (*keys, key), start.start_mark.line + 1
        yield from _lines(value, (*keys, key))
