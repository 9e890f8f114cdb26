"""The parts of the network that an outage cuts off, and whether their firm loads are covered."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from flexcep.check.plan import UNIT_TOLERANCE
from flexcep.check.system import Miss, System, column

CUT_OFF_COLUMNS = ["outage", "buses", "peak_demand_mw", "demand_mwh", "firm_mw", "cover_mw", "met"]


class CutOff:
    """A part is a mask of the buses."""

    def __init__(self, system: System, emergency_mw: np.ndarray) -> None:
        self.system, case = system, system.case
        plants, loads = case.generators, case.large_loads
        branches, links = case.branches, case.links

        def by_bus(table: pd.DataFrame, mw: np.ndarray) -> np.ndarray:
            return np.bincount(system.bus_positions(table["bus"]), mw, len(case.buses)) * 1.0

        bad_day = 1 - 365 * (1 - system.by_tier("reliability"))
        firm = np.maximum(bad_day, system.by_tier("daily_reliability"))
        self.firm_mw = by_bus(loads, (firm * system.tier_mw).sum(axis=1))
        self.existing_mw = by_bus(plants, column(plants, "existing_mw"))
        is_steady = (plants["profile"] == "").to_numpy()
        self.steady_mw = by_bus(plants, system.capacity_mw(plants) * is_steady)
        self.demand = case.demand.transpose("day", "period", "bus").to_numpy()

        both = pd.concat([branches, links])
        self.start, self.end = (system.bus_positions(both[end]) for end in ("from_bus", "to_bus"))
        is_new = system.in_service & branches["candidate"].to_numpy(bool)
        circuit_mw = np.where(is_new, emergency_mw, 0.0)
        link_mw = column(links, "efficiency") * system.capacity_mw(links)
        self.forth_mw = np.r_[circuit_mw, link_mw]
        self.back_mw = np.r_[circuit_mw, link_mw * column(links, "reversible")]
        steps = [np.nan_to_num(column(table, "unit_mw")) for table in (plants, loads)]
        self.step_mw = by_bus(plants, steps[0]) + by_bus(loads, steps[1])

    def rows(self, outage: str, out: np.ndarray, divided: list[np.ndarray]) -> list[tuple]:
        """For all but the main one of the parts that the loss of some branches divides."""
        ranked = sorted(divided, key=lambda p: (self.existing_mw[p].sum(), p.sum(), -p.argmax()))
        return [self._row(outage, out, part) for part in reversed(ranked[:-1])]

    def _row(self, outage: str, out: np.ndarray, part: np.ndarray) -> tuple:
        """The cover is held to the same share of a unit as the units themselves."""
        fed_mw = self.forth_mw * (part[self.end] & ~part[self.start])
        fed_mw += self.back_mw * (part[self.start] & ~part[self.end])
        fed_mw[out] = 0.0
        firm_mw, cover_mw = self.firm_mw[part].sum(), fed_mw.sum() + self.steady_mw[part].sum()
        tolerance = self.system.tolerance + UNIT_TOLERANCE * (firm_mw + self.step_mw[part].sum())
        demand = self.demand[..., part].clip(min=0).sum(axis=2)
        buses = self.system.labels["bus"][part].tolist()
        met = firm_mw <= cover_mw + tolerance
        demand_mwh = float(self.system.over_year(demand))
        return outage, buses, demand.max(), demand_mwh, firm_mw, cover_mw, met


def missed_cover(parts: pd.DataFrame) -> Iterator[Miss]:
    for part in parts.itertuples():
        if not part.met:
            more = f" and {len(part.buses) - 1:,} more" if len(part.buses) > 1 else ""
            sentence = (
                f"outage {part.outage!r} cuts off {part.firm_mw:,.7g} MW of firm large loads at "
                f"bus {part.buses[0]!r}{more}, and what still feeds them covers "
                f"{part.cover_mw:,.7g} MW"
            )
            yield "investment", sentence
