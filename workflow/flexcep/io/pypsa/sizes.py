"""What exists of a component, what may be added, and at what yearly cost."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from flexcep.case.case import Case
from flexcep.components.catalogue import candidates
from flexcep.errors import InputError
from flexcep.io.pypsa.components import ROUNDING, Components, differ

MAX_MW = 1e8
"""The most that a case holds."""
_COSTS = ("capital_cost", "overnight_cost", "discount_rate", "fom_cost")


@dataclass
class Sizing:
    """How sizes are read, and the cost of what is taken as built."""

    expand: bool
    """Whether extendable components may grow, or the network is taken as it stands."""
    solved: bool
    ample_mw: float
    """What stands in for no limit."""
    to_annual: float
    """What turns a capital cost into a yearly one."""
    sunk_cost: float = 0.0
    """What PyPSA charges a year for the existing part of extendable components."""

    @staticmethod
    def attributes(nominal: str) -> list[str]:
        """Those that act only on a component that is extendable."""
        return [*_COSTS, *(f"{nominal}_{end}" for end in ("min", "max", "mod", "set"))]

    def yearly_cost(self, parts: Components, grows: pd.Series) -> pd.Series:
        """Of a unit of size, which PyPSA charges only where that can grow."""
        if not grows.any():
            return pd.Series(0.0, parts.names)
        try:
            cost = parts.held.periodized_cost.to_pandas()[parts.names]
        except ValueError as error:
            raise InputError(f"{parts.findings.source}, {parts.kind}: {error}") from error
        return (cost * self.to_annual).where(grows, 0.0)

    def present(self, parts: Components, nominal: str) -> pd.Series:
        """The size in place, in PyPSA's terms."""
        parts.accept(*self.attributes(nominal))
        size, extendable = parts[nominal], parts[f"{nominal}_extendable"]
        if self.solved:
            found = np.fmax(parts[f"{nominal}_opt"], parts[f"{nominal}_min"]).clip(lower=0)
            size = size.mask(extendable, found)
            _note_unbuilt(parts, nominal, size, f"{nominal}_opt")
        elif not self.expand:
            what = f"that are extendable but keep their {nominal}, as the study says what is built"
            parts.note(what, extendable)
        return size

    def table(self, parts: Components, scale: pd.Series, in_units: bool = False) -> pd.DataFrame:
        """The size columns of a case's table, in which a MW of `p_nom` is `scale` MW."""
        size, grows = self.present(parts, "p_nom"), parts["p_nom_extendable"] & self.expand
        unit = parts["p_nom_mod"].where(grows & (parts["p_nom_mod"] > 0))
        if not in_units:
            what = "they are built in whole modules"
            parts.refuse("p_nom_mod", unit.notna(), what, "they are built in any size")
            unit[:] = np.nan
        least = size if self.solved else parts["p_nom_min"]
        least = (np.ceil(least / unit - 1e-6) * unit).fillna(least)
        least, most = (parts["p_nom_set"].fillna(end) for end in (least, parts["p_nom_max"]))
        floor, ceiling = np.fmax(least, parts["p_nom_min"]), np.fmin(most, parts["p_nom_max"])
        crossed = grows & (floor > ceiling * (1 + 1e-6) + ROUNDING)
        cause = "p_nom_max or p_nom_set is under the least size"
        parts.findings.fault(parts.kind, cause, parts.names[crossed])
        if not self.solved:
            _note_unbuilt(parts, "p_nom", size.mask(grows, least), "p_nom_min")
        parts.note("whose MW are p_nom times their per-unit limit", differ(scale, 1))

        cost = self.yearly_cost(parts, grows)
        self.sunk_cost += float((cost * least)[grows].sum())
        existing_mw = size.mask(grows, least) * scale
        new_mw = ((most - least) * scale).clip(lower=0).where(grows, 0.0)
        endless = (existing_mw > MAX_MW) | (new_mw > MAX_MW)
        parts.note(f"with no limit on size, so {self.ample_mw:,.0f} MW stands in", endless)
        what = "a negative capital cost has no limit on size"
        parts.refuse("p_nom_max", endless & (cost < 0), what, "a stand-in limits it")
        ample_mw = np.fmax(self.ample_mw, unit * scale)
        return pd.DataFrame(
            {
                "existing_mw": existing_mw.mask(existing_mw > MAX_MW, self.ample_mw),
                "max_new_mw": new_mw.mask(new_mw > MAX_MW, ample_mw),
                "annual_cost_per_mw": cost / scale,
                **({"unit_mw": unit * scale} if in_units else {}),
            }
        )


def _note_unbuilt(parts: Components, nominal: str, size: pd.Series, start: str) -> None:
    """PyPSA's optimiser sizes an extendable component afresh, also one added after a solve."""
    lost = (parts[nominal] - size)[parts[nominal] > size * (1 + 1e-6) + 1e-6]
    parts.findings.note(
        f"Extendable {parts.kind} that start from {start}, so that this much of their {nominal} is "
        "not taken as built",
        [f"{name} ({mw:,.6g} MW)" for name, mw in lost.sort_values(ascending=False).items()],
    )


def plant_attributes(case: Case, table: pd.DataFrame) -> dict[str, pd.Series]:
    """Of a case's generators or storage. PyPSA's capacity is the existing and the new together."""
    new_mw = candidates(case)["most"].reindex(table.index, fill_value=0.0)
    return {
        "bus": table["bus"],
        "carrier": table["technology"],
        "p_nom": table["existing_mw"],
        "p_nom_extendable": new_mw > 0,
        "p_nom_min": table["existing_mw"],
        "p_nom_max": table["existing_mw"] + new_mw,
        "capital_cost": table["annual_cost_per_mw"],
    }
