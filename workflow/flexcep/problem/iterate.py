"""A first stage together with what it costs once every day is dispatched."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flexcep.problem.compiled import CompiledCase
from flexcep.problem.settings import TUNING
from flexcep.problem.stages import FirstStage

ROUNDING_MW = 1e-4
"""An overload or a firm tier's shortfall counts as zero if its sum over a day is smaller."""


@dataclass(frozen=True)
class Iterate:
    """A point that a method has evaluated. It may violate hard constraints."""

    first_stage: FirstStage
    cost: float
    """Investment and expected operation, in M$/year."""
    excess: np.ndarray
    """Expected use beyond each requirement's allowance."""
    budgets: np.ndarray
    """(day, budget): each day's use, plus the part of the allowance that is left unused."""
    missed: np.ndarray
    """Which requirements are missed by more than their tolerance."""
    overload_mw: float

    @classmethod
    def of(cls, compiled: CompiledCase, first_stage: FirstStage, results: Sequence) -> "Iterate":
        """From each day's `SubproblemResult`, or from just these fields of it."""
        cost, use, gross_use, overload_mw = (
            np.array([getattr(result, field) for result in results])
            for field in ("cost", "use", "gross_use", "overload_mw")
        )
        mean, use = compiled.probability.dot, compiled.counted(use)
        excess = mean(use) - compiled.allowance
        over_budget = excess > TUNING.use_tolerance * mean(gross_use) + 1e-10
        return cls(
            first_stage,
            cost=compiled.build_cost @ first_stage.build + mean(cost),
            excess=excess,
            budgets=(use - (excess + first_stage.tightening).clip(max=0))[:, compiled.budgeted],
            missed=np.where(compiled.budgeted, over_budget, use.max(axis=0) > ROUNDING_MW),
            overload_mw=mean(overload_mw) if overload_mw.max() > ROUNDING_MW else 0.0,
        )

    @property
    def build(self) -> np.ndarray:
        return self.first_stage.build
