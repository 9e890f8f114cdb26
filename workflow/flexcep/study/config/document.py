"""Config files as layers of settings that remember where each key was written."""

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import yaml

from flexcep.errors import InputError

MAX_BYTES = 1_000_000
MAX_KEYS = 100_000
MAX_DEPTH = 20

Keys = tuple[Hashable, ...]

_MERGE = "tag:yaml.org,2002:merge"
# YAML 1.1 reads no, on, 1:30 and 010 as booleans and odd numbers. Here all but plain
# whole numbers stay text, and a setting's type says what its text means.
_TEXT = {f"tag:yaml.org,2002:{name}" for name in ("str", "bool", "int", "float", "timestamp")}


@dataclass(frozen=True)
class Layer:
    """The settings written under one key of one file."""

    file: Path
    lines: dict[Keys, int]
    prefix: Keys
    settings: dict[str, Any]

    def under(self, *keys: str) -> Self:
        """The layer further in. It is empty if there is no mapping there."""
        inner: Any = self.settings
        for key in keys:
            inner = inner.get(key) if isinstance(inner, dict) else None
        inner = inner if isinstance(inner, dict) else {}
        return replace(self, prefix=(*self.prefix, *keys), settings=inner)

    def only(self, keys: Iterable[str]) -> Self:
        """The layer with no keys but these."""
        kept = set(keys)
        return replace(self, settings={k: v for k, v in self.settings.items() if k in kept})

    def place(self, keys: Keys) -> str:
        """File, line and dotted key, as a message begins."""
        path = (*self.prefix, *keys)
        written = (path[:size] for size in range(len(path), 0, -1))
        line = next((self.lines[part] for part in written if part in self.lines), None)
        dotted = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in path)
        return f"{self.file}{f', line {line}' if line else ''}{': ' if path else ''}{dotted[1:]}"


def read_layer(file: Path) -> Layer:
    """Read a YAML file. Every scalar but null and whole numbers is text."""
    try:
        with file.open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise InputError(f"{file}: is over {MAX_BYTES:,} bytes, the limit for a config")
        root = yaml.compose(content, yaml.SafeLoader)
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}") from error
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{file}{line}: is not valid YAML: {error.problem}") from error
    except yaml.YAMLError as error:
        raise InputError(f"{file}: is not text in UTF-8; save it as that") from error
    except RecursionError:
        raise InputError(f"{file}: is nested more than {MAX_DEPTH} deep") from None
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{file}: should hold keys and values, beginning with 'format: 1'")
    reader = _Reader(Layer(file, {}, (), {}))
    settings = reader.value(root, ())
    if reader.faults:
        raise InputError(*reader.faults)
    return replace(reader.layer, settings=settings)


def merge(layers: Sequence[Layer]) -> dict[str, Any]:
    """Lay each layer over those before it. Mappings merge, and null takes a mapping away."""
    merged: dict[str, Any] = {}
    for layer in layers:
        merged = _over(merged, layer.settings)
    return merged


def locate(layers: Sequence[Layer], keys: Keys) -> str:
    """The place of a setting: in the last of the layers that spell out most of its keys."""
    return max(reversed(layers), key=lambda layer: len(found(layer.settings, keys))).place(keys)


def found(settings: Any, keys: Keys) -> Keys:
    """As many of the keys as lead into the settings."""
    for depth, key in enumerate(keys):
        in_list = isinstance(settings, list) and isinstance(key, int) and key < len(settings)
        if not (in_list or (isinstance(settings, dict) and key in settings)):
            return keys[:depth]
        settings = settings[key]
    return keys


def _over(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        if isinstance(base.get(key), dict) and value is None:
            del merged[key]
        elif isinstance(base.get(key), dict) and isinstance(value, dict):
            merged[key] = _over(base[key], value)
        else:
            merged[key] = value
    return merged


class _Reader:
    """Turns YAML nodes into plain values, noting lines and keys that are written twice."""

    def __init__(self, layer: Layer) -> None:
        self.layer = layer
        self.faults: list[str] = []
        self.count = 0

    def value(self, node: yaml.Node, keys: Keys, depth: int = 0) -> Any:
        self.count += 1
        if self.count > MAX_KEYS or depth > MAX_DEPTH:
            raise InputError(
                f"{self.layer.file}: with its aliases spelt out, has over {MAX_KEYS:,} values or "
                f"is nested more than {MAX_DEPTH} deep"
            )
        self.layer.lines.setdefault(keys, node.start_mark.line + 1)
        if isinstance(node, yaml.MappingNode):
            return self.mapping(node, keys, depth + 1)
        if isinstance(node, yaml.SequenceNode):
            return [self.value(item, (*keys, i), depth + 1) for i, item in enumerate(node.value)]
        if node.tag in _TEXT:
            whole = node.tag.endswith(":int") and re.fullmatch(r"0|-?[1-9]\d{0,17}", node.value)
            return int(node.value) if whole else node.value
        if not node.tag.endswith(":null"):
            self.faults.append(f"{self.layer.place(keys)}: is no plain value; put it in quotes")
        return None

    def mapping(self, node: yaml.MappingNode, keys: Keys, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        shared: list[Any] = []
        for key, item in node.value:
            name, line = str(key.value), key.start_mark.line + 1
            if key.tag == _MERGE:
                nodes = item.value if isinstance(item, yaml.SequenceNode) else [item]
                shared += [self.value(each, keys, depth) for each in nodes]
            elif not isinstance(key, yaml.ScalarNode):
                self.faults.append(f"{self.layer.file}, line {line}: a key must be a plain word")
            elif name in own:
                self.faults.append(
                    f"{self.layer.place((*keys, name))}: is set again on line {line}"
                )
            else:
                self.layer.lines[(*keys, name)] = line
                own[name] = self.value(item, (*keys, name), depth)
        for settings in shared:
            if isinstance(settings, dict):
                own = settings | own
            else:
                self.faults.append(f"{self.layer.place(keys)}: << takes only mappings")
        return own
