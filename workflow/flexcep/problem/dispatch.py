"""From the columns of the compiled model to a dispatch that names every asset."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from flexcep.case.case import Case
from flexcep.components.catalogue import axes
from flexcep.components.tags import Role
from flexcep.problem.compiled import CompiledCase
from flexcep.problem.matrices import Output

WHEN = ("day", "period")


@dataclass(frozen=True, eq=False)
class Operation:
    """A plan's dispatch on the case's own days, which meets every hard constraint."""

    compiled: CompiledCase
    build: np.ndarray
    cost: float
    """With investment, in M$/year."""
    values: np.ndarray
    """(day, column)"""
    prices: np.ndarray
    """(day, bus, period)"""
    use_price: np.ndarray
    """(budget,)"""

    @property
    def gross(self) -> float:
        """The sizes of the cost's terms, and of the budgets' terms at their prices."""
        compiled = self.compiled
        paid = self.use_price.clip(min=0) @ abs(compiled.use[compiled.budgeted])
        operating = (
            compiled.probability @ np.abs(self.values) @ (np.abs(compiled.operating_cost) + paid)
        )
        return np.abs(compiled.build_cost) @ self.build + compiled.to_money * operating


def label(operation: Operation) -> xr.Dataset:
    """A dispatch as a dataset, in the case's own units."""
    compiled, units = operation.compiled, operation.compiled.units
    values = operation.values.reshape(len(operation.values), -1, compiled.case.periods)
    values, coordinates = values.transpose(0, 2, 1), axes(compiled.case)
    arrays = {
        name: ((*WHEN, *output.labels), units.power * _spread(values, output, coordinates))
        for name, output in compiled.matrices.outputs.items()
    }
    angle = values[..., compiled.matrices.variables(Role.ANGLE)]
    branches = compiled.topology.branches
    across = angle[..., branches["start"]] - angle[..., branches["end"]]
    flow = branches["mw_per_mrad"].to_numpy() * (across - branches["shift_mrad"].to_numpy())
    flow[..., compiled.grid.circuits] = values[..., compiled.matrices.variables(Role.CIRCUIT_FLOW)]
    limit_prices = compiled.limit_prices(operation.use_price)
    return xr.Dataset(
        {
            **arrays,
            "angle_rad": ((*WHEN, "bus"), angle * units.angle / 1000),
            "price_per_mwh": ((*WHEN, "bus"), units.price * operation.prices.transpose(0, 2, 1)),
            "flow_mw": ((*WHEN, "branch"), units.power * flow),
            "limit_price": (
                "limit",
                np.array([*map(limit_prices.get, coordinates["limit"])], float),
            ),
        },
        coords=coordinates,
    )


def widen(dispatch: xr.Dataset, case: Case) -> xr.Dataset:
    """The dispatch of a restricted case, as one of the whole case: what was left out is idle."""
    return dispatch.reindex(axes(case), fill_value=0.0)


def _spread(values: np.ndarray, output: Output, coordinates: dict[str, np.ndarray]) -> np.ndarray:
    """Each variable's values at its labels. One with a label that the axis lacks is left out."""
    array = np.zeros((*values.shape[:2], *(len(coordinates[axis]) for axis in output.labels)))
    at = np.array(
        [pd.Index(coordinates[axis]).get_indexer(own) for axis, own in output.labels.items()]
    )
    is_shown = (at >= 0).all(axis=0)
    np.add.at(array.T, tuple(at[::-1, is_shown]), values.T[output.variables[is_shown]])
    return array
