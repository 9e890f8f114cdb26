"""A dispatch in little memory. It is a dataset too, and `expanded` gives that of a result.

Most candidates stand idle, and the flows follow from the angles. So a *compact* dispatch has all
the coordinates, and in place of an array by (day, period, ...) it may have

    NAME         by (day, period, NAME.entry): only the entries that are ever in use
    NAME.AXIS    by NAME.entry, for each axis of the array: the entry's label

In place of `flow_mw` it has the `BRANCH` variables of each branch that is in service.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy import sparse
from xarray.backends import BackendArray
from xarray.core import indexing

WHEN = ("day", "period")
BRANCH = ("branch", "from_bus", "to_bus", "mw_per_rad", "shift_rad")
VALUES_AT_ONCE = 1 << 19
"""So many values of an array are worked on together."""


def entries(name: str, values: np.ndarray | None, labels: Mapping[str, ArrayLike]) -> dict:
    """The variables that stand for one array. `flow_mw` has no values."""
    own = {f"{name}.{axis}": (f"{name}.entry", np.asarray(each)) for axis, each in labels.items()}
    return own if values is None else {name: ((*WHEN, f"{name}.entry"), values), **own}


def expanded(dispatch: xr.Dataset) -> xr.Dataset:
    """A dispatch that names every asset. Its arrays are worked out only as far as they are read."""
    families: dict[str, dict[str, np.ndarray]] = {}
    for variable, values in dispatch.data_vars.items():
        name, _, axis = str(variable).partition(".")
        families.setdefault(name, {}).update({axis: values.to_numpy()} if axis else {})
    if not any(families.values()):
        return dispatch
    arrays = {
        name: (_spread if name in dispatch else _flows)(dispatch, name, labels)
        if labels
        else dispatch.variables[name]
        for name, labels in families.items()
    }
    return xr.Dataset(arrays, dispatch.coords, dispatch.attrs)


def few_days(days: int, values_a_day: int) -> list[slice]:
    """All the days, in runs that take little memory."""
    step = max(1, VALUES_AT_ONCE // max(values_a_day, 1))
    return [slice(first, min(first + step, days)) for first in range(0, days, step)]


def _spread(dispatch: xr.Dataset, name: str, labels: dict[str, np.ndarray]) -> xr.Variable:
    """Entries with the same labels add up. One with a label that its axis lacks is left out."""
    shape = tuple(dispatch.sizes[axis] for axis in labels)
    at = np.array([dispatch.indexes[axis].get_indexer(own) for axis, own in labels.items()])
    shown = np.flatnonzero((at >= 0).all(axis=0))
    places = np.ravel_multi_index(tuple(at[:, shown]), shape) if len(shown) else shown
    matrix = sparse.csr_array(
        (np.ones(len(shown)), (places, shown)), (math.prod(shape), at.shape[1])
    )
    array = _Affine(dispatch[name].to_numpy(), matrix, None, shape)
    return xr.Variable((*WHEN, *labels), indexing.LazilyIndexedArray(array))


def _flows(dispatch: xr.Dataset, _: str, branches: dict[str, np.ndarray]) -> xr.Variable:
    """mw_per_rad * (angle_from - angle_to - shift_rad)"""
    names, from_bus, to_bus, mw_per_rad, shift_rad = (branches[each] for each in BRANCH)
    at, buses = dispatch.indexes["branch"].get_indexer(names), dispatch.indexes["bus"]
    ends = np.r_[buses.get_indexer(from_bus), buses.get_indexer(to_bus)]
    shape = dispatch.sizes["branch"], len(buses)
    matrix = sparse.csr_array((np.r_[mw_per_rad, -mw_per_rad], (np.r_[at, at], ends)), shape)
    offset = np.bincount(at, -mw_per_rad * shift_rad, shape[0]) if shift_rad.any() else None
    array = _Affine(dispatch["angle_rad"].to_numpy(), matrix, offset, shape[:1])
    return xr.Variable((*WHEN, "branch"), indexing.LazilyIndexedArray(array))


class _Affine(BackendArray):
    """In each period, `matrix @ values + offset` in the given shape."""

    def __init__(
        self,
        values: np.ndarray,
        matrix: sparse.csr_array,
        offset: np.ndarray | None,
        shape: tuple[int, ...],
    ) -> None:
        self.values, self.matrix, self.offset = values, matrix, offset
        self.shape, self.dtype = (*values.shape[:2], *shape), np.dtype(float)

    def __getitem__(self, key: Any) -> np.ndarray:
        basic = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, basic, self._part)

    def _part(self, key: tuple) -> np.ndarray:
        values = self.values[key[:2]]
        periods = values.shape[:-1]
        mapped = (self.matrix @ values.reshape(math.prod(periods), values.shape[-1]).T).T
        if self.offset is not None:
            mapped += self.offset
        return mapped.reshape(*periods, *self.shape[2:])[..., *key[2:]]
