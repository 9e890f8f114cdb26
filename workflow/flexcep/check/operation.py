"""Whether a dispatch is possible in every period."""

from collections import Counter
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import sparse

from flexcep.case.custom import own_day_variables
from flexcep.check.system import System, column

Breach = tuple[str, str, np.ndarray]
"""A kind of asset, what is wrong with it, and by how much in each (day, period, asset)."""


def operation_faults(system: System) -> Iterator[str]:
    """One fault for each rule that is broken, at its worst place."""
    case = system.case
    must_run = case.generators["bus"][column(case.generators, "min_output") > 0]
    may_spill = case.buses.index.isin(must_run) | (system.series("demand").min(axis=(0, 1)) < 0)
    buses = partial(_buses, may_spill=may_spill)
    counts: Counter[tuple[str, str]] = Counter()
    worst: dict[tuple[str, str], tuple[float, int, int, int]] = {}
    for part in system.parts():
        for family in (_generators, _storage, _large_loads, _branches, _links, _custom, buses):
            for axis, wrong, amount in family(part):
                count = int(np.count_nonzero(~(amount <= system.tolerance)))
                counts[axis, wrong] += count
                if count and not amount.max() <= worst.get((axis, wrong), [-np.inf])[0]:
                    day, period, asset = map(int, np.unravel_index(amount.argmax(), amount.shape))
                    worst[axis, wrong] = amount.max(), part.days.start + day, period, asset
    for (axis, wrong), count in (+counts).items():
        most, day, period, asset = worst[axis, wrong]
        others = f" (and in {count - 1:,} more places)" if count > 1 else ""
        yield (
            f"{axis} {system.labels[axis][asset]!r} {wrong.format(most)} "
            f"on day {system.labels['day'][day]!r} in period {period}{others}"
        )


def _generators(system: System) -> Iterator[Breach]:
    case, output = system.case, system["generation_mw"]
    capacity = system.capacity_mw(case.generators)
    profiles = case.generators["profile"].to_numpy()
    available = np.ones_like(output)
    if (varies := profiles != "").any():
        series = case.availability.isel(day=system.days).sel(profile=profiles[varies])
        available[..., varies] = series.transpose("day", "period", "profile").to_numpy()
    least = np.minimum(column(case.generators, "min_output"), available)
    yield "generator", "makes {:.4g} MW more than is available", output - available * capacity
    yield "generator", "makes {:.4g} MW less than its minimum output", least * capacity - output
    if not np.isnan(ramp := column(case.generators, "ramp_per_hour")).all():
        share = np.maximum(ramp * case.period_hours, abs(least - np.roll(least, 1, axis=1)))
        most = np.nan_to_num(share * capacity, nan=np.inf)
        change = abs(output - np.roll(output, 1, axis=1))
        yield "generator", "ramps {:.4g} MW more than it can", change - most


def _storage(system: System) -> Iterator[Breach]:
    stores = system.case.storage
    capacity = system.capacity_mw(stores)
    charge, discharge, level = system["charge_mw"], system["discharge_mw"], system["level_mwh"]
    gain = system.case.period_hours * (column(stores, "charge_efficiency") * charge - discharge)
    drift = level - np.roll(level, 1, axis=1) - gain
    energy_mwh = column(stores, "hours") * capacity
    yield "storage", "charges {:.4g} MW outside its range", _outside(charge, capacity)
    yield "storage", "discharges {:.4g} MW outside its range", _outside(discharge, capacity)
    both = (charge + discharge - capacity) * (np.minimum(charge, discharge) > 0)
    yield "storage", "charges and discharges {:.4g} MW more together than its capacity", both
    yield "storage", "holds {:.4g} MWh outside its range", _outside(level, energy_mwh)
    yield "storage", "has a level {:.4g} MWh off what its charging leaves", abs(drift)


def _large_loads(system: System) -> Iterator[Breach]:
    served = system["served_mw"]
    outside = _outside(served, system.tier_mw).max(axis=-1, initial=0.0)
    yield "load", "is served {:.4g} MW outside the range of a tier", outside
    if system.case.tier_shortfall_cost is None:
        is_firm = system.by_tier("reliability") == 1
        short = ((system.tier_mw - served) * is_firm).max(axis=-1, initial=0.0)
        yield "load", "is {:.4g} MW short in a tier of reliability 1", short


def _branches(system: System) -> Iterator[Breach]:
    branches, flow, angle = system.case.branches, system["flow_mw"], system["angle_rad"]
    in_service = system.in_service
    across = (
        angle[..., system.bus_positions(branches["from_bus"])]
        - angle[..., system.bus_positions(branches["to_bus"])]
        - np.radians(column(branches, "shift_deg"))
    )
    implied = system.case.base_mva / column(branches, "reactance_pu") * across
    rating = np.nan_to_num(column(branches, "rating_mw"), nan=np.inf)
    yield "branch", "carries {:.4g} MW off what the angles imply", abs(flow - implied) * in_service
    yield "branch", "carries {:.4g} MW though it is not built", abs(flow) * ~in_service
    yield "branch", "carries {:.4g} MW above its rating", abs(flow) - rating


def _links(system: System) -> Iterator[Breach]:
    capacity = system.capacity_mw(system.case.links)
    back = capacity * column(system.case.links, "reversible")
    yield "link", "sends {:.4g} MW outside its range", _outside(system["sent_mw"], capacity)
    yield "link", "sends back {:.4g} MW outside its range", _outside(system["sent_back_mw"], back)
    yield "link", "sends {:.4g} MW both ways", np.minimum(system["sent_mw"], system["sent_back_mw"])


def _custom(system: System) -> Iterator[Breach]:
    if "custom_value" in system.axes:
        own, value = own_day_variables(system.case), system["custom_value"]
        outside = np.fmax(column(own, "lower") - value, value - column(own, "upper"))
        yield "custom_variable", "is {:.4g} outside its bounds", np.nan_to_num(outside)
        changes = abs(value - value[:, :1]) * (own["stage"] == "day").to_numpy()
        yield "custom_variable", "changes by {:.4g} within the day", changes


def _buses(system: System, may_spill: np.ndarray) -> Iterator[Breach]:
    case, shed, spill = system.case, system["shed_mw"], system["spill_mw"]
    demand = system.series("demand")
    delivered = column(case.storage, "discharge_efficiency") * system["discharge_mw"]
    sent, back = system["sent_mw"], system["sent_back_mw"]
    arrives = column(case.links, "efficiency")
    surplus = shed - spill - demand
    for buses, injected in (
        (case.generators["bus"], system["generation_mw"]),
        (case.storage["bus"], delivered - system["charge_mw"]),
        (case.large_loads["bus"], -system["served_mw"].sum(axis=-1)),
        (case.branches["from_bus"], -system["flow_mw"]),
        (case.branches["to_bus"], system["flow_mw"]),
        (case.links["from_bus"], arrives * back - sent),
        (case.links["to_bus"], arrives * sent - back),
    ):
        surplus += _by_bus(injected, system.bus_positions(buses), len(case.buses))
    if "custom_value" in system.axes:
        at = system.bus_positions(own_day_variables(system.case)["bus"])
        surplus += _by_bus(system["custom_value"][..., at >= 0], at[at >= 0], len(case.buses))
    yield "bus", "sheds {:.4g} MW outside its demand", _outside(shed, demand.clip(min=0))
    yield "bus", "spills {:.4g} MW that it may not", _outside(spill, np.where(may_spill, np.inf, 0))
    yield "bus", "is {:.4g} MW out of balance", abs(surplus)


def _by_bus(mw: np.ndarray, positions: np.ndarray, buses: int) -> np.ndarray:
    """From (day, period, asset) to the sums by (day, period, bus)."""
    days, periods, assets = mw.shape
    at_bus = sparse.csr_array((np.ones(assets), positions, np.arange(assets + 1)), (assets, buses))
    return (mw.reshape(days * periods, assets) @ at_bus).reshape(days, periods, buses)


def _outside(values: np.ndarray, most: np.ndarray) -> np.ndarray:
    """How far values lie outside the range from 0 to `most`."""
    return np.maximum(-values, values - most)
