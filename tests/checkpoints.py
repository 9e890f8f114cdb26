"""Editing a checkpoint as a user could."""

import json
from contextlib import contextmanager

import numpy as np


@contextmanager
def edited(folder):
    """The header and the arrays of a folder's checkpoint, which are saved again afterwards."""
    with np.load(folder / "checkpoint.npz") as archive:
        arrays = dict(archive)
    header = json.loads(arrays["header"].item())
    yield header, arrays
    np.savez(folder / "checkpoint.npz", **arrays | {"header": np.array(json.dumps(header))})


def set_bound(folder, share):
    """Make the lower bound a share of the plan's cost, in the history too."""
    with edited(folder) as (header, arrays):
        header["lower"] = arrays["history"][-1, 1] = share * header["best"]["cost"]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
