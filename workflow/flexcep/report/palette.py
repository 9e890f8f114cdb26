"""One colour and one name for each technology, throughout a report."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product

from flexcep.report.style import Keywords

TRANSMISSION = "transmission"
"""Stands for the technology of a branch or a link."""

USUAL = {
    "nuclear": ("Nuclear", "#a1025b"),
    "coal": ("Coal", "#2d2a24"),
    "oil": ("Oil", "#785b2c"),
    "ccgt_ccs": ("Gas with capture", "#e79e00"),
    "ccgt": ("Gas combined cycle", "#d2581d"),
    "ocgt": ("Gas turbine", "#f3b694"),
    "hydro": ("Hydro", "#0065ad"),
    "wind": ("Wind", "#6fc5fd"),
    "solar": ("Solar", "#f5de4e"),
    "pumped_hydro": ("Pumped hydro", "#332288"),
    "battery_4h": ("Battery, 4 h", "#169564"),
    "battery_2h": ("Battery, 2 h", "#b2dbc6"),
    "dac": ("Direct air capture", "#b47dc6"),
    "hyperscaler": ("Hyperscale datacenter", "#0b4f51"),
    "aggregator": ("Aggregator datacenter", "#dacaeb"),
    TRANSMISSION: ("Transmission", "#999999"),
}
"""In the order of a dispatch stack. Any two colours stay apart under protanopia, deuteranopia and
tritanopia, which a test checks by simulating them."""

KIN = {
    "ccs": "ccgt_ccs",
    "pumped": "pumped_hydro",
    "battery": "battery_4h",
    "datacenter": "hyperscaler",
    "gas": "ccgt",
    "ng": "ccgt",
    "pv": "solar",
    "lignite": "coal",
}
"""Words in a technology's name that suggest the colour of another."""

HATCHES = ["", "....", "\\\\\\\\", "xxxx", "++++", "||||"]
"""They tell technologies apart once the colours have run out."""


@dataclass(frozen=True)
class Look:
    label: str
    colour: str
    hatch: str = ""

    @property
    def fill(self) -> Keywords:
        """Keywords for a bar, an area or a legend's patch."""
        return {"facecolor": self.colour, "hatch": self.hatch, "edgecolor": "white", "linewidth": 0}


Palette = dict[str, Look]
"""By technology, in the order in which they are stacked."""


def make_palette(technologies: Iterable[str], labels: Mapping[str, str] | None = None) -> Palette:
    """Give usual technologies their usual colours, and the others those that are left."""
    names = list(dict.fromkeys([*technologies, TRANSMISSION]))
    free = [(colour, hatch) for hatch, (_, colour) in product(HATCHES, USUAL.values())]
    fills: dict[str, tuple[str, str]] = {}
    for name in sorted(names, key=lambda name: (name not in USUAL, _kin(name) is None, name)):
        kin = _kin(name)
        wish = (USUAL[kin][1], "") if kin else None
        fills[name] = wish if wish in free else free[0] if free else (USUAL[TRANSMISSION][1], "**")
        free = [fill for fill in free if fill != fills[name]]
    rank = {name: place for place, name in enumerate(USUAL)}
    shown = {name: label for name, (label, _) in USUAL.items()} | dict(labels or {})
    return {
        name: Look(shown.get(name, name), *fills[name])
        for name in sorted(names, key=lambda name: (rank[_kin(name) or "ocgt"], name))
    }


def _kin(name: str) -> str | None:
    if name in USUAL:
        return name
    words = re.findall("[a-z]+", name.lower())
    return next((KIN.get(word, word) for word in [*KIN, *USUAL] if word in words), None)
