"""Sizing a plan for the real days, between plans that differ only in their continuous sizes.

With whole units fixed the model is linear, so a convex combination of such plans, each with its
dispatch, is a plan with a dispatch. Between one that falls short of a limit and one with room to
spare, it meets the limit exactly. That matters: dispatch alone can make up for very little, and
what is spare is paid for in full.
"""

import math

import numpy as np

from flexcep.problem.combination import ConvexCombination
from flexcep.problem.penalties import Penalties
from flexcep.problem.settings import TUNING
from flexcep.problem.subproblems import Subproblems
from flexcep.problem.survey import Survey


class Blend:
    """The surveys so far of the case's own days, and their cheapest combination."""

    def __init__(self, subproblems: Subproblems) -> None:
        self.subproblems, self.whole = subproblems, subproblems.whole
        self.penalties = penalties = Penalties(self.whole)
        self.highest = penalties.highest[self.whole.budgeted]
        penalties.excess[self.whole.budgeted] = self.highest
        self.combination = ConvexCombination(penalties, subproblems.options, TUNING.surveys_kept)

    @property
    def cost(self) -> float:
        """In M$/year. Infinite while the combination breaks a hard constraint."""
        return self.penalties.true_cost(self.point) if self.combination.builds else math.inf

    def survey(self, build: np.ndarray, use_price: np.ndarray) -> Survey:
        at_prices = self.penalties.at_prices(build, use_price)
        survey, dispatches = self.subproblems.survey_with_dispatch(at_prices)
        first_stage = self.penalties.first_stage(build, None)
        self.point = self.combination.add(first_stage, survey.results, dispatches)
        return survey

    def radius(self, use_price: np.ndarray) -> np.ndarray:
        """How far a first step may move each price."""
        return TUNING.box * use_price + TUNING.least_box * self.penalties.unit

    def prices_near(self, centre: np.ndarray, radius: np.ndarray) -> np.ndarray:
        """The best prices in a box, by the surveys so far."""
        lowest, highest = (centre - radius).clip(min=0), np.minimum(centre + radius, self.highest)
        return self.combination.prices_between(lowest, highest)
