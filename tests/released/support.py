"""What the tests of earlier releases share. They use the command line and public names only."""

import hashlib
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

RELEASE = Path(__file__).parent / "3f7d7eb"
HERE = {"in_process": True, "quiet": True}
OPTIMUM = 163_098_645
"""Of the stored case, in $/year."""


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def recorded(name):
    """What the release's own code gave."""
    return read_json(RELEASE / "recorded" / f"{name}.json")


def run(module, *words, cwd=None, status=0):
    """All that `python -m MODULE WORDS` says."""
    done = subprocess.run(
        [sys.executable, "-m", module, *map(str, words)],
        cwd=cwd,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=600,
    )
    assert done.returncode == status, done.stdout
    return done.stdout


def content(value):
    """A value as JSON. Tables are given in full, and the numbers of a series by their hash."""
    if isinstance(value, pd.DataFrame):
        columns = {name: content(column.tolist()) for name, column in value.items()}
        return {"index": content([value.index.name, *value.index]), "columns": columns}
    if isinstance(value, xr.Dataset):
        return {name: content(array) for name, array in value.items()}
    if isinstance(value, xr.DataArray):
        numbers = np.ascontiguousarray(value, "<f8") + 0.0
        return {
            "axes": [[name, *value[name].to_numpy().tolist()] for name in value.dims],
            "sha256": hashlib.sha256(numbers.tobytes()).hexdigest(),
        }
    if isinstance(value, dict):
        return {key: content(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [content(item) for item in value]
    return None if pd.isna(value) else value


def differences(old, new, place=""):
    """Where `new` lacks or changes something of `old`. A mapping may have gained keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        lost = [f"{place}/{key} is gone" for key in old if key not in new]
        kept = (differences(old[key], new[key], f"{place}/{key}") for key in old if key in new)
        return lost + [difference for found in kept for difference in found]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return differences(dict(enumerate(old)), dict(enumerate(new)), place)
    return [] if old == new else [f"{place} was {old!r}, and is {new!r}"]


def changed_fields(old, thing):
    """The differences between recorded fields and the attributes of that name."""
    return differences(old, {name: content(getattr(thing, name)) for name in old})
