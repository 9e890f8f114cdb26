"""The table of methods. To add one, write its `solve` and give it a row here.

The command line, a study's config and the profiles all read this table, so it imports no solver.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from flexcep.errors import InputError

if TYPE_CHECKING:
    from flexcep.case.case import Case


class Cylinder(NamedTuple):
    """One of the groups of ranks in an mpi-sppy wheel."""

    share: int
    """Its share of the ranks, relative to the other cylinders' shares."""
    niceness: int = 0
    """Its `nice` value, so that on shared cores it yields to the cylinders that matter more."""


@dataclass(frozen=True)
class Method:
    name: str
    module: str
    """It has `solve(case, options, monitor, comm)`, which every rank calls."""
    one_rank: bool = False
    """It uses the solver's threads, and no further ranks."""
    cylinders: Mapping[str, Cylinder] = field(default_factory=dict)
    """Those of a wheel, in the order of their ranks."""

    @property
    def least_ranks(self) -> int:
        return max(len(self.cylinders), 1)

    def check_ranks(self, ranks: int) -> None:
        """Refuse a count of ranks that leaves a cylinder without one."""
        if ranks < self.least_ranks:
            raise InputError(
                f"--ranks: {self.name} needs at least {self.least_ranks} MPI ranks, one for each "
                f"of its cylinders ({', '.join(self.cylinders)}), but has {ranks}. "
                "They may share cores."
            )


_ROWS = (
    Method("cuts", "flexcep.methods.benders.method"),
    Method(
        "ph",
        "flexcep.methods.ph.augmented.method",
        cylinders={
            "hub": Cylinder(4),
            "lagrangian": Cylinder(1, niceness=5),
            "reduced_costs": Cylinder(2),
            "incumbent": Cylinder(1),
        },
    ),
    Method(
        "hybrid",
        "flexcep.methods.hybrid",
        cylinders={
            "hub": Cylinder(3, niceness=8),
            "lagrangian": Cylinder(1, niceness=12),
            "reduced_costs": Cylinder(1, niceness=8),
            "incumbent": Cylinder(1, niceness=8),
            "cuts": Cylinder(6),
        },
    ),
    Method(
        "ph_plain",
        "flexcep.methods.ph.plain.method",
        cylinders={
            "hub": Cylinder(3),
            "lagrangian": Cylinder(3, niceness=5),
            "reduced_costs": Cylinder(2),
            "incumbent": Cylinder(1),
        },
    ),
    Method("ef", "flexcep.methods.ef.method", one_rank=True),
)
METHODS = {method.name: method for method in _ROWS}
DEFAULT = "cuts"

HANDING_OVER = {
    "cuts": "Nothing can be built, so there is nothing to hedge",
    "ef": "Most candidates are branches, and the periods are few",
}
"""Why a method takes over from the one that was asked for."""
SMALL_FORM = 30_000
TINY_FORM = 5_000
"""The most buses, branches and plants, summed over all periods, that `cuts` hands to `ef`: to
choose the directions of links, and to choose circuits."""
OUTAGE_COPIES = 5
"""With outages, a form comes to have about this many networks in each period."""


def form_size(case: Case) -> int:
    """The buses, branches and plants, summed over all periods."""
    from flexcep.components.catalogue import decisions

    plants = ~decisions(case)["role"].isin(["circuit", "load"])
    return (
        len(case.days) * case.periods * (len(case.buses) + len(case.branches) + int(plants.sum()))
    )


def suits_extensive_form(case: Case) -> bool:
    """Whether a case is mainly one of transmission expansion, and small enough for one MILP.

    Benders cuts bound the choice of branches only weakly, and the solver's own cuts do far better.
    """
    from flexcep.components.catalogue import candidates

    is_branch = candidates(case)["role"] == "circuit"
    size = form_size(case) * (OUTAGE_COPIES if len(case.outages) else 1)
    return is_branch.mean() > 0.5 and size <= TINY_FORM


def choose(name: str, case: Case) -> Method:
    """The method that does the work when this one is asked for."""
    from flexcep.components.catalogue import candidates

    if METHODS[name].cylinders and candidates(case).empty:
        return METHODS[DEFAULT]
    return METHODS["ef" if name == DEFAULT and suits_extensive_form(case) else name]
