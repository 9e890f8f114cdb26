"""Finer groups of days, until their means cost nearly what the real days do at one plan."""

import math
from dataclasses import dataclass

import numpy as np

from flexcep.methods.benders.groups.splitting import Splitter
from flexcep.methods.benders.relaxation import Relaxation
from flexcep.methods.benders.settings import TUNING
from flexcep.problem import Iterate, Survey


@dataclass(frozen=True)
class Refinement:
    """What came of a survey."""

    error: float
    """By how much the means still fall short of the real days, in M$/year."""
    centre: Iterate | None
    """The survey's point on the new groups. None: the groups are as they were."""


def has_many_days(days: int) -> bool:
    """Whether a case's rounds stay on groups."""
    return days > TUNING.most_own_days


def refine(relaxation: Relaxation, survey: Survey, aim: float) -> Refinement:
    """Split groups until the error at a survey's point is at most `aim`, or they are many more.

    The relaxation learns the means' shortfall in use.
    """
    subproblems, splitter = relaxation.subproblems, Splitter(survey)
    groups, days = relaxation.compiled.group_of_day, len(survey.results)
    most = TUNING.most_group_growth * len(relaxation.compiled.probability)
    means = before = subproblems.at_prices(survey.at_prices)
    if survey.bound - means.bound <= TUNING.error_slack * aim:
        aim = math.inf
    while survey.bound - means.bound > aim and (count := len(means.results)) < min(most, days):
        groups = splitter.split(groups, min(math.ceil(TUNING.group_growth * count), most))
        if groups.max() + 1 == count:
            break
        if groups.max() + 1 > TUNING.most_grouped_share * days:
            groups = np.arange(days)
        subproblems.regroup(groups)
        means = subproblems.at_prices(survey.at_prices)
    centre = None
    if means is before:
        relaxation.master.add_cuts(means.results)
    else:
        centre = relaxation.adopt(means)
    if relaxation.is_grouped:
        relaxation.shortfall = net_excess(survey, survey.excess - means.excess)
    return Refinement(max(survey.bound - means.bound, 0.0), centre)


def net_excess(survey: Survey, excess: np.ndarray) -> np.ndarray:
    """An excess in limits alone that costs, at a survey's prices, what this one does. At least 0.

    Dispatch trades tiers against limits almost freely, so only the sum says what a plan lacks.
    """
    price = survey.use_price
    is_limit = survey.compiled.sized_by[survey.compiled.budgeted] < 0
    shares = (excess.clip(min=0) + 1e-9) * (is_limit & (price > 0))
    return shares * max(price @ excess, 0.0) / (price @ shares) if shares.any() else shares


def off_the_kinks(use_price: np.ndarray) -> np.ndarray:
    """Prices near these at which no day is indifferent, so that its use is well defined.

    An optimal price is one at which some plant or load is on the margin, on all days alike.
    """
    return use_price * (1 + TUNING.price_offset * np.linspace(1, -1, len(use_price)))
