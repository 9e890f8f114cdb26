"""What code wrote a checkpoint, and whether it is as written.

A lower bound belongs to the model, which has a revision. Cuts and open nodes belong to the very
code that made them, which has a hash. The digest guards against mishaps, and not against forgery.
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
"""Of every checkpoint. Format 1 is the same without `code` and `digest`."""
MODEL_REVISION = 2
"""Raise this when the optimum of an existing case may change, as tests/stored will show."""
REVISION_OF_HASH = {"47fff6f1d5c82e510f47bcd6b129d1b1ed0aa8c088e54f1be60e19c67ed2ab02": 2}
"""Release 0.2.0 named its model by a hash of the source."""
SOLVING_CODE = ("case", "network", "components", "problem", "methods", "analysis")
_COMMENT_LINES = re.compile(rb"^[ \t]*(#.*)?\r?\n", re.MULTILINE)


class Unusable(Exception):
    """Why a checkpoint that is not damaged is of no use to this run."""


class Origin(Enum):
    THIS_CODE = "this code wrote it"
    SAME_MODEL = "other code wrote it, for the same model"
    RELEASE_0_1 = "release 0.1 wrote it"
    OTHER_MODEL = "it was written by code whose model may differ"
    EDITED = "it has been edited"

    @property
    def voids_bounds(self) -> bool:
        return self in (Origin.OTHER_MODEL, Origin.EDITED)


@cache
def code_hash(folders: tuple[str, ...]) -> str:
    """Of the package's source in these folders, less blank lines and lines of comment."""
    package = Path(str(resources.files("flexcep")))
    sources = sorted(source for folder in folders for source in package.glob(f"{folder}/**/*.py"))
    text = b"".join(source.read_bytes() for source in sources)
    return hashlib.sha256(_COMMENT_LINES.sub(b"", text)).hexdigest()


CODE = {"model": MODEL_REVISION, "methods": code_hash(SOLVING_CODE)}
"""Taken on import, since the source may be edited while a solve runs."""


def signed(header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> dict[str, Any]:
    """A header with its format, this code's name, and a digest of all the content."""
    content = {"format": FORMAT, **header, "code": CODE}
    return content | {"digest": _digest(content, arrays)}


def origin_of(header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> Origin:
    if header["format"] not in range(1, FORMAT + 1):
        raise Unusable(f"it has format {header['format']}, and this flexcep reads up to {FORMAT}")
    if header["format"] == 1 and not {"code", "digest"} & header.keys():
        return Origin.RELEASE_0_1
    content = dict(header)
    if content.pop("digest", None) != _digest(content, arrays):
        return Origin.EDITED
    model = header["code"]["model"]
    if REVISION_OF_HASH.get(model, model) != MODEL_REVISION:
        return Origin.OTHER_MODEL
    return Origin.THIS_CODE if header["code"] == CODE else Origin.SAME_MODEL


def _digest(header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> str:
    digest = hashlib.sha256(json.dumps(header, sort_keys=True).encode())
    for name, array in sorted(arrays.items()):
        digest.update(f"{name} {array.dtype.str} {array.shape}".encode())
        digest.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
    return digest.hexdigest()
