"""The settings of HiGHS with which PyPSA is fastest."""

from importlib.util import find_spec
from typing import Any

from flexcep.runtime.ranks.cores import usable_cores

IPX = {"solver": "ipx", "run_crossover": "choose"}
"""For an optimum. Simplex is slower, and HiPO stalls 5% short of that of the linear 24-bus case."""
DISPATCH = {"solver": "simplex"}
"""A dispatch is compared to 1e-6, so it needs a vertex."""
HIPO = {
    "solver": "hipo",
    # Left to choose, it takes the normal equations, which capacities fill in: over twice as slow.
    "hipo_system": "augmented",
    # The solution is to be rounded. After a stall, crossover would leave the work to simplex.
    "kkt_tolerance": 1e-5,
    "run_crossover": "off",
}
HIPO_FROM_VARIABLES = 50_000
"""IPX is faster under this. HiPO's time grows more slowly."""


def attempts(network: Any) -> list[dict[str, Any]]:
    """The options to try in turn, for a solution that will be rounded."""
    in_a_period = {"Generator": 1, "Line": 1, "Transformer": 1, "Link": 1, "StorageUnit": 3}
    variables = sum(count * len(network.c[kind].static) for kind, count in in_a_period.items())
    if variables * len(network.snapshots) >= HIPO_FROM_VARIABLES and has_hipo():
        return [HIPO | {"threads": usable_cores()}, IPX]
    return [IPX]


def has_hipo() -> bool:
    return find_spec("highspy_extras") is not None


def solving(options: dict[str, Any]) -> dict[str, Any]:
    """PyPSA's arguments for a solve with these options of HiGHS."""
    return {
        "solver_name": "highs",
        "solver_options": options,
        "io_api": "direct",
        "set_names": False,
    }
