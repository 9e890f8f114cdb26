"""The grid without a new load: the least that it must shed while the plan's tiers hold."""

from dataclasses import dataclass

import numpy as np

from flexcep.analysis.headroom.added_load.blocks import Blocks
from flexcep.analysis.headroom.added_load.program import AddedLoad, NoDispatch
from flexcep.analysis.headroom.blend import best_blend
from flexcep.analysis.headroom.evidence import Evidence
from flexcep.analysis.headroom.settings import TUNING
from flexcep.case.case import HOURS_PER_YEAR
from flexcep.methods.outcome import Infeasible, Options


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
    """Price the tiers until a blend of trials meets their bound. Raise if they cannot hold."""
    blocks, evidence = program.blocks, Evidence(program, None)
    owed = blocks.tier_allowance
    prices, uses, bound = np.r_[1.0, np.full(len(owed), TUNING.shed_price)], [], 0.0
    for _ in range(TUNING.most_trials * len(prices)):
        try:
            trial = evidence.trial(0.0, prices)
        except NoDispatch as stuck:
            raise Infeasible(_no_dispatch(blocks, stuck.block)) from None
        uses.append(trial.uses)
        bound = max(bound, trial.intercept - prices[1:] @ owed)
        by_trial = HOURS_PER_YEAR * np.transpose(uses)
        excess = by_trial[1:] - HOURS_PER_YEAR * owed[:, None]
        blend = best_blend(by_trial[0], excess, options, TUNING.highest_price)
        blended, prices = blend.weights @ uses, np.r_[1.0, blend.prices]
        if blended[0] + prices[1:] @ (blended[1:] - owed) <= with_slack(np.array(bound)):
            break
    tiers = [r for r in blocks.compiled.requirements if r.couples_days]
    is_missed = blended[1:] > owed + TUNING.tier_tolerance * blocks.idle_use[1:]
    if missed := " together with ".join(str(tiers[at]) for at in np.flatnonzero(is_missed)):
        raise Infeasible(f"Even without a new load, no dispatch of the plan meets {missed}.")
    allowance = np.maximum(blended, np.r_[0.0, owed])
    return Baseline(blended, allowance, prices, evidence.first_uses)


def _no_dispatch(blocks: Blocks, block: int) -> str:
    case = blocks.compiled.case
    day, period = divmod(block * blocks.periods, case.periods)
    when = f"day {case.days.index[day]!r}" + f" in period {period}" * (blocks.periods == 1)
    what = "the ratings" + " and the firm tiers of the plan's loads" * (len(case.large_loads) > 0)
    return f"Even without a new load, no dispatch on {when} meets {what}, whatever is shed."
