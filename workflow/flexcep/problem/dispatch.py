"""From the columns of the compiled model to a dispatch that names every asset."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import sparse

from flexcep.case.case import Case
from flexcep.case.dispatch import BRANCH, WHEN, entries, few_days
from flexcep.components.catalogue import axes
from flexcep.network.shift_factors import Lines, ShiftFactors
from flexcep.problem.compiled import CompiledCase


@dataclass(frozen=True, eq=False)
class Operation:
    """A plan's dispatch on the case's own days, which meets every hard constraint."""

    compiled: CompiledCase
    build: np.ndarray
    cost: float
    """With investment, in M$/year."""
    values: sparse.csr_array
    """(day, column). Those of angles and flows are not read: they follow from the others."""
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
            compiled.probability @ abs(self.values) @ (np.abs(compiled.operating_cost) + paid)
        )
        return np.abs(compiled.build_cost) @ self.build + compiled.to_money * operating


def label(operation: Operation) -> xr.Dataset:
    """A compact dispatch, in the case's own units."""
    compiled, units = operation.compiled, operation.compiled.units
    used, values = _in_use(operation)
    arrays: dict = {}
    for name, (variables, labels) in compiled.matrices.outputs.items():
        own = np.isin(variables, used)
        own_values = units.power * values[..., np.searchsorted(used, variables[own])]
        arrays |= entries(
            name, own_values, {a: np.asarray(each)[own] for a, each in labels.items()}
        )

    is_in_service = np.ones(len(compiled.topology.branches), bool)
    is_in_service[compiled.grid.circuits] = operation.build[compiled.is_circuit] > 0.5
    lines = compiled.topology.branches[is_in_service]
    network = ShiftFactors(Lines.of(lines), len(compiled.case.buses))
    angle = _angles(compiled, network, used, values)
    angle *= (rad := units.angle / 1000)
    mw_per_rad, shift_rad = units.power / rad * lines["mw_per_mrad"], rad * lines["shift_mrad"]
    flows = lines.index, lines["from_bus"], lines["to_bus"], mw_per_rad, shift_rad

    coordinates, limit_prices = axes(compiled.case), compiled.limit_prices(operation.use_price)
    prices = np.multiply(units.price, operation.prices.transpose(0, 2, 1), dtype=float, order="C")
    return xr.Dataset(
        {
            **arrays,
            "angle_rad": ((*WHEN, "bus"), angle),
            "price_per_mwh": ((*WHEN, "bus"), prices),
            **entries("flow_mw", None, dict(zip(BRANCH, flows, strict=True))),
            "limit_price": (
                "limit",
                np.array([*map(limit_prices.get, coordinates["limit"])], float),
            ),
        },
        coords=coordinates,
    )


def widen(dispatch: xr.Dataset, case: Case) -> xr.Dataset:
    """A restricted case's compact dispatch, as the whole case's: what was left out is idle."""
    return dispatch.assign_coords(axes(case))


def _in_use(operation: Operation) -> tuple[np.ndarray, np.ndarray]:
    """The assets' variables that are not always zero, and their values by (day, period, those)."""
    matrices, rows = operation.compiled.matrices, operation.values
    is_used = np.zeros((matrices.width, matrices.periods), bool)
    is_used.put(rows.indices, True)
    used = np.flatnonzero(is_used.any(axis=1) & ~matrices.is_network)
    values = rows[:, matrices.places(used).ravel()].toarray()
    return used, values.reshape(len(values), len(used), matrices.periods).transpose(0, 2, 1)


def _angles(
    compiled: CompiledCase, network: ShiftFactors, used: np.ndarray, values: np.ndarray
) -> np.ndarray:
    """By (day, period, bus), in mrad: the power flow of what those variables inject."""
    matrices, (days, periods, _) = compiled.matrices, values.shape
    injections, angle = matrices.injections[:, used], np.empty((days, periods, network.buses))
    for some in few_days(days, periods * network.buses):
        net = [
            injections @ own.T - matrices.demand(series)
            for own, series in zip(values[some], matrices.series[some], strict=True)
        ]
        angle[some] = network.angles(np.hstack(net)).T.reshape(-1, periods, network.buses)
    return angle
