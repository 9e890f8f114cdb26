"""A few real days that stand for many, on which to look for sites and branches. They prove nothing.

Means hide the peaks of wind and demand that decide those, so a search on them is drawn to plans
that fail on the real days. Typical days keep the peaks, but misjudge the cost by a few per cent.
So the sample is *balanced* (Deville and Tille, 2004): at a survey's point it has nearly the cost,
the use of each budget and the earnings of each technology that all days have.
"""

import numpy as np

from flexcep.case.case import Case
from flexcep.case.days import on_days
from flexcep.methods.benders.groups.splitting import Splitter
from flexcep.methods.benders.settings import TUNING
from flexcep.problem import Survey

SWEEPS = 10
"""The choice settles in three or four."""


def balanced_sample(survey: Survey, technology: np.ndarray, count: int) -> Case:
    """The day of the highest demand, and a day from each of `count - 1` strata of the others."""
    case, probability = survey.compiled.case, survey.compiled.probability
    strata = np.zeros(len(probability), int)
    strata[case.demand.to_numpy().sum(axis=2).max(axis=1).argmax()] = 1
    strata = Splitter(survey).split(strata, count)
    weights = np.bincount(strata, probability)
    features = _features(survey, technology)
    features -= probability @ features
    members = [np.flatnonzero(strata == stratum) for stratum in range(len(weights))]
    chosen = np.array([_most_typical(days, features) for days in members])
    for _ in range(SWEEPS):
        for stratum, days in enumerate(members):
            others = weights @ features[chosen] - weights[stratum] * features[chosen[stratum]]
            imbalance = np.linalg.norm(others + weights[stratum] * features[days], axis=1)
            chosen[stratum] = days[imbalance.argmin()]
    return on_days(case, chosen, weights)


def _features(survey: Survey, technology: np.ndarray) -> np.ndarray:
    """By day, in M$/year: its cost, what it pays for each budget, and each technology's rent."""
    compiled, results = survey.compiled, survey.results
    use = np.array([result.use[compiled.budgeted] for result in results])
    rents = [np.nan_to_num(result.slope) * survey.at_prices.build for result in results]
    by_technology = [np.bincount(technology, rent) for rent in rents]
    ratings = compiled.topology.circuits["rating_mw"].to_numpy(float)
    congestion = [TUNING.relief_share * ratings * result.rents for result in results]
    paid = compiled.to_money * survey.use_price * use
    return np.c_[survey.costs, paid, by_technology, congestion]


def _most_typical(days: np.ndarray, features: np.ndarray) -> int:
    return days[np.linalg.norm(features[days] - features[days].mean(axis=0), axis=1).argmin()]
