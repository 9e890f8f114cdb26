"""Storage that wastes energy by charging and discharging at once, as a linear model lets it."""

import numpy as np
import pandas as pd

from flexcep.check.system import System, column

NAMED_STORES = 3


def waste_table(system: System) -> pd.DataFrame:
    """`simultaneous_mwh` and `wasted_mwh` a year, for each store that wastes energy in this way.

    The waste is what the store would save by netting the two, with its level unchanged. A period
    counts if that is more than the check's tolerance, so a store without losses never does.
    """
    stores = system.case.storage
    inward, outward = column(stores, "charge_efficiency"), column(stores, "discharge_efficiency")
    simultaneous_mwh, wasted_mwh = np.zeros((2, len(stores)))
    for part in system.parts():
        charge, discharge = part["charge_mw"], part["discharge_mw"]
        wasted_mw = charge.clip(max=discharge / inward) * (1 - inward * outward)
        if (counts := wasted_mw > system.tolerance).any():
            simultaneous_mwh += part.over_year(charge.clip(max=discharge) * counts)
            wasted_mwh += part.over_year(wasted_mw * counts)
    columns = {"simultaneous_mwh": simultaneous_mwh, "wasted_mwh": wasted_mwh}
    table = pd.DataFrame(columns, stores.index)
    return table[table["wasted_mwh"] > 0].sort_values("wasted_mwh", ascending=False)


def waste_warnings(waste: pd.DataFrame) -> list[str]:
    if waste.empty:
        return []
    names = ", ".join(map(repr, waste.index[:NAMED_STORES]))
    more = f" and {len(waste) - NAMED_STORES} more" if len(waste) > NAMED_STORES else ""
    return [
        f"storage charges and discharges {_mwh(waste['simultaneous_mwh'])} MWh a year at once "
        f"({names}{more}), which wastes {_mwh(waste['wasted_mwh'])} MWh. A real store may be "
        "unable to. Look for what rewards using energy up, such as a floor on output, a minimum "
        "output or a negative cost"
    ]


def _mwh(by_store: pd.Series) -> str:
    total = by_store.sum()
    return f"{total:,.0f}" if total >= 10 else f"{total:.2g}"
