"""The settings of HiGHS with which PyPSA is fastest."""

from importlib.util import find_spec
from typing import Any

from flexcep.runtime.ranks.cores import usable_cores

HIPO_FROM_VARIABLES = 50_000
"""Both interior-point solvers take as long here. HiPO's time grows more slowly than IPX's."""
HIPO = {
    "solver": "hipo",
    # Left to choose, it takes the normal equations, which capacities fill in: over twice as slow.
    "hipo_system": "augmented",
}
IPX = {"solver": "ipx"}
DISPATCH = {"solver": "simplex"}
"""A dispatch is compared to 1e-6, so it needs a vertex."""


def planning_options(network: Any) -> dict[str, Any]:
    """Simplex is slower than both. Crossover runs only if the interior point is imprecise."""
    in_a_period = {"Generator": 1, "Line": 1, "Transformer": 1, "Link": 1, "StorageUnit": 3}
    variables = sum(count * len(network.c[kind].static) for kind, count in in_a_period.items())
    is_large = variables * len(network.snapshots) >= HIPO_FROM_VARIABLES
    solver = HIPO | {"threads": usable_cores()} if is_large and has_hipo() else IPX
    return {**solver, "run_crossover": "choose"}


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
