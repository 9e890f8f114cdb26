"""The grid without a new load: the least that it must shed while the plan's tiers hold."""

from dataclasses import dataclass

import numpy as np

from flexcep.analysis.headroom.blocks import Blocks
from flexcep.analysis.headroom.pool import Pool
from flexcep.analysis.headroom.program import AddedLoad, NoDispatch
from flexcep.analysis.headroom.settings import TUNING
from flexcep.case.case import HOURS_PER_YEAR
from flexcep.methods.outcome import Infeasible, Options
from flexcep.problem import cheapest_combination

NAMED = 4


@dataclass(frozen=True)
class Baseline:
    """By allowance, in expected MW."""

    uses: np.ndarray
    allowance: np.ndarray
    """The least shedding, and what each tier may go without."""
    prices: np.ndarray
    """The shedding that a MW more of each allowance would save."""
    block_uses: np.ndarray
    """(block, allowance): those of some dispatch without the load."""


def with_slack(allowance: np.ndarray) -> np.ndarray:
    return allowance * (1 + TUNING.slack) + TUNING.slack_mwh / HOURS_PER_YEAR


def find_baseline(program: AddedLoad, options: Options) -> Baseline:
    """Price the tiers until the trials combine to meet their bound. Raise if they cannot hold."""
    blocks, pool = program.blocks, Pool(program, None)
    owed = blocks.yearly_allowance
    prices, uses, bound = np.r_[1.0, np.full(len(owed), TUNING.shed_price)], [], 0.0
    for _ in range(TUNING.most_trials * len(prices)):
        try:
            trial = pool.trial(0.0, prices)
        except NoDispatch as stuck:
            raise Infeasible(_no_dispatch(blocks, stuck.block)) from None
        uses.append(trial.uses)
        bound = max(bound, trial.intercept - prices[1:] @ owed)
        by_trial = HOURS_PER_YEAR * np.transpose(uses)
        excess = by_trial[1:] - HOURS_PER_YEAR * owed[:, None]
        combination = cheapest_combination(by_trial[0], excess, options, TUNING.highest_price)
        combined, prices = combination.weights @ uses, np.r_[1.0, combination.prices]
        if combined[0] + prices[1:] @ (combined[1:] - owed) <= with_slack(np.array(bound)):
            break
    tiers = [blocks.compiled.requirements[at] for at in blocks.yearly]
    is_missed = combined[1:] > owed + TUNING.tier_tolerance * blocks.idle_use[1:]
    if missed := " together with ".join(str(tiers[at]) for at in np.flatnonzero(is_missed)):
        raise Infeasible(f"Even without a new load, no dispatch of the plan meets {missed}.")
    allowance = np.maximum(combined, np.r_[0.0, owed])
    return Baseline(combined, allowance, prices, pool.first_uses)


def _no_dispatch(blocks: Blocks, block: int) -> str:
    case = blocks.compiled.case
    day, period = divmod(block * blocks.periods, case.periods)
    when = f"day {case.days.index[day]!r}" + f" in period {period}" * (blocks.periods == 1)
    names = list(dict.fromkeys(str(blocks.compiled.requirements[at]) for at in blocks.hard))
    if len(names) > NAMED:
        names[NAMED - 1 :] = [f"{len(names) - NAMED + 1} more constraints"]
    what = " together with ".join(["the ratings", *names])
    return f"Even without a new load, no dispatch on {when} meets {what}, whatever is shed."
