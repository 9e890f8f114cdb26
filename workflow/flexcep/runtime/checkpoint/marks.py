"""The marks by which a checkpoint shows what code wrote it, and that it is as written.

They guard against mishaps, and not against forgery. Nobody has to raise a version for them.
"""

import hashlib
import json
import re
from collections.abc import Mapping
from enum import Enum
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np

FORMAT = 2
"""Of every checkpoint. Format 1 is the same without the marks."""
MODEL_CODE = ("case", "network", "components", "problem")
METHOD_CODE = ("methods", "analysis")
_COMMENT_LINES = re.compile(rb"^[ \t]*(#.*)?\r?\n", re.MULTILINE)


class Origin(Enum):
    THIS_CODE = "this code wrote it"
    OTHER_METHODS = "other code wrote it, for the same model"
    UNMARKED = "release 0.1 wrote it"
    OTHER_MODEL = "it was written by code whose model may differ"
    EDITED = "it has been edited"

    @property
    def is_discredited(self) -> bool:
        return self in (Origin.OTHER_MODEL, Origin.EDITED)


@cache
def code_hash(folders: tuple[str, ...]) -> str:
    """Of the package's source in these folders, less blank lines and lines of comment."""
    package = Path(str(resources.files("flexcep")))
    sources = sorted(source for folder in folders for source in package.glob(f"{folder}/**/*.py"))
    text = b"".join(source.read_bytes() for source in sources)
    return hashlib.sha256(_COMMENT_LINES.sub(b"", text)).hexdigest()


CODE = {"model": code_hash(MODEL_CODE), "methods": code_hash(METHOD_CODE)}
"""Taken on import, since the source may be edited while a solve runs."""


def marked(header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> dict[str, Any]:
    content = {"format": FORMAT, **header, "code": CODE}
    return content | {"digest": _digest(content, arrays)}


def origin_of(header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> Origin:
    if header["format"] == 1 and not {"code", "digest"} & header.keys():
        return Origin.UNMARKED
    content = dict(header)
    if content.pop("digest", None) != _digest(content, arrays):
        return Origin.EDITED
    if header["code"]["model"] != CODE["model"]:
        return Origin.OTHER_MODEL
    return Origin.THIS_CODE if header["code"] == CODE else Origin.OTHER_METHODS


def format_fault(header: Mapping[str, Any]) -> str | None:
    if header["format"] in range(1, FORMAT + 1):
        return None
    return f"it has format {header['format']}, and this flexcep reads formats up to {FORMAT}"


def _digest(header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> str:
    digest = hashlib.sha256(json.dumps(header, sort_keys=True).encode())
    for name, array in sorted(arrays.items()):
        digest.update(f"{name} {array.dtype.str} {array.shape}".encode())
        digest.update(array.tobytes())
    return digest.hexdigest()
