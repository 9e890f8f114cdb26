"""The reference part of docs/reference/config.md, from the schema.

`python -m flexcep.study.reference docs/reference/config.md` brings the page up to date.
"""

import json
import sys
from collections.abc import Iterator
from datetime import date
from inspect import cleandoc
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from flexcep.study.building.existing import BusDetails
from flexcep.study.building.security import OutageBranch
from flexcep.study.building.sites import Site
from flexcep.study.building.transmission import CandidateBranch, Link
from flexcep.study.config.faults import models_in
from flexcep.study.config.schema import ExperimentSetup, GridSetup, Outline, Setup

MARK = "<!-- The rest is written by `python -m flexcep.study.reference"

_WORDS = {
    int: "whole number",
    float: "number",
    str: "text",
    bool: "true or false",
    Path: "file",
    date: "date",
    Any: "value",
}


def reference() -> str:
    """A table for each group of keys, and for each kind of table."""
    parts = [
        *_sections("Top of the file", Outline),
        *_sections("Settings", Setup),
        *_sections("A grid, under `grids.NAME`", GridSetup, without=Setup),
        *_sections("An experiment, under `experiments.NAME`", ExperimentSetup, without=Setup),
        *_sections("Site tables", Site, heading="Column"),
        *_sections("Tables of candidate branches", CandidateBranch, heading="Column"),
        *_sections("Tables of links", Link, heading="Column"),
        *_sections("Tables of outages", OutageBranch, heading="Column"),
        *_sections("The bus table", BusDetails, heading="Column"),
    ]
    return "\n\n".join(parts) + "\n"


def updated(page: str) -> str:
    """The page with a current reference after its mark."""
    return f"{page.partition(MARK)[0]}{MARK} THIS_FILE`. -->\n\n{reference()}"


def _sections(
    title: str,
    model: type[BaseModel],
    without: type[BaseModel] | None = None,
    heading: str = "Key",
    prefix: str = "",
) -> Iterator[str]:
    inherited = without.model_fields if without else {}
    fields = {name: field for name, field in model.model_fields.items() if name not in inherited}
    yield f"{'###' if prefix else '##'} {title}"
    yield cleandoc(model.__doc__ or "")
    rows = [
        f"| `{name}` | {_kind(field.annotation)} | {_default(field)} | {meaning} |"
        for name, field in fields.items()
        for meaning in [" ".join(str(field.description).split())]
    ]
    yield "\n".join([f"| {heading} | Value | Default | Meaning |", "|---|---|---|---|", *rows])
    for name, field in fields.items():
        for inner in models_in(field.annotation):
            each = {dict: ".NAME", tuple: "[]"}.get(get_origin(_given(field.annotation)), "")
            key = f"{prefix}{name}{each}"
            yield from _sections(f"`{key}`", inner, prefix=f"{key}.")


def _given(annotation: Any) -> Any:
    """The type without its `| None`."""
    parts = [part for part in get_args(annotation) if part is not NoneType]
    return parts[0] if get_origin(annotation) in (Union, UnionType) else annotation


def _kind(annotation: Any) -> str:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _kind(parts[0])
    if origin is Literal:
        return ", ".join(f"`{part}`" for part in parts)
    if origin in (Union, UnionType):
        return "; or ".join(_kind(part) for part in parts if part is not NoneType)
    if origin is tuple:
        return f"list of {_kind(parts[0])}"
    if origin is dict:
        return "keys" if parts[1] is Any else f"{_kind(parts[0])} → {_kind(parts[1])}"
    return _WORDS.get(annotation, "keys")


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "needed"
    value = field.get_default(call_default_factory=True)
    if value in (None, "", (), {}) or isinstance(value, BaseModel):
        return ""
    if isinstance(value, tuple) and isinstance(value[0], BaseModel):
        value = [each.model_dump(exclude_defaults=True) for each in value]
    return "`" + json.dumps(to_jsonable_python(value)).replace('"', "") + "`"


if __name__ == "__main__":
    path = Path(sys.argv[1])
    path.write_text(updated(path.read_text(encoding="utf-8")), encoding="utf-8")
