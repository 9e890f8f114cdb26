"""What the extensive form leaves out until one of its solutions violates it."""

from collections.abc import Collection, Sequence
from functools import cache

import numpy as np

from flexcep.methods.outages import OutageSeparator
from flexcep.problem import FLOW_TOLERANCE_MW, CompiledCase
from flexcep.problem.compiler.model import compile_outage


class LazyRows:
    """A solution is given as its `build`, and its `operation` by (day, column)."""

    def __init__(self, compiled: CompiledCase) -> None:
        self.compiled, self.separator = compiled, OutageSeparator(compiled)
        case, days = compiled.case, len(compiled.probability)
        self.left_out = np.zeros((days, compiled.matrices.matrix.shape[0]), bool)
        """By (day, row): those that screening has found to be slack."""
        self.outages: list[set[tuple[int, int]]] = [set() for _ in range(days)]
        """By day, the (outage, period) that are known to matter."""
        self.network_after = cache(
            lambda outage: compile_outage(case, case.branches.index[compiled.grid.lost(outage)])
        )

    def add_violated_rows(self, build: np.ndarray, operation: np.ndarray) -> bool:
        """Say whether there were any."""
        matrices, before = self.compiled.matrices, self.left_out.sum()
        for day in np.flatnonzero(self.left_out.any(axis=1)).tolist():
            lower, upper = (side.at(build)[operation.shape[1] :] for side in matrices.bounds(day))
            activity = matrices.matrix @ operation[day]
            self.left_out[day] &= (
                np.minimum(activity - lower, upper - activity) > -FLOW_TOLERANCE_MW
            )
        return bool(self.left_out.sum() < before)

    def add_violated_outages(
        self, build: np.ndarray, operation: np.ndarray, held: Sequence[Collection[tuple[int, int]]]
    ) -> bool:
        """Say whether there were any, beside those that the solution's form `held`."""
        matrices, is_insecure = self.compiled.matrices, False
        for day, values in enumerate(operation if self.compiled.grid.names else []):
            supply = matrices.injections @ values.reshape(-1, matrices.periods)
            injections = supply - matrices.demand(matrices.series[day])
            if entering := self.separator.violated(build, injections, held[day]):
                self.outages[day].update(entering)
                is_insecure = True
        return is_insecure
