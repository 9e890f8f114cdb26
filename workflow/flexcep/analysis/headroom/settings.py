"""The numeric settings of headroom. A price is in MWh of curtailment, and MW are working units."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    gap: float = 1e-5
    gap_mw: float = 1e-4
    """A search ends once its bounds are within that share, or this many MW. Most end exactly."""
    slack_mwh: float = 1e-6
    slack: float = 1e-9
    """A yearly allowance may be exceeded by that much plus this share, for rounding error."""
    tier_tolerance: float = 1e-6
    """The share by which a plan may miss a tier and still count as meeting it, as in a result."""
    most_trials: int = 80
    """For one level. About five are usual, and this ends a loop on rounding error."""
    overshoot: float = 8.0
    """The first trial is so many times the peak demand, and grows so until it is too large."""

    shed_price: float = 1e3
    """The first price of shedding. Nearly always, none is worth the curtailment that it saves."""
    tier_price: float = 1e-6
    """The first price of a tier: enough to serve it where that is free, too little to matter."""
    highest_price: float = 1e6
    price_step: float = 30.0
    """The price of shedding moves by at most this ratio at a time. At zero, all load is shed."""
    newton_step: float = 0.02
    """Prices stay while a trial lowers the upper bound by more than this share."""

    solves_kept: int = 5
    """For each block, beside its dispatch without the load."""
    block_gap: float = 1e-10
    """A block is solved unless earlier solves bound its objective to this share of its terms."""
    batch_periods: int = 192
    """So many are solved before all their flows are checked, which is quicker done at once."""
    bunching_tries: int = 8
    """A batch's bases are tried on its other periods until so many more have failed than fit."""
    entering_ratings: int = 8

    least_cut: float = 1e-4
    least_cut_mw: float = 1e-3
    """An hour counts as curtailed if that share of the load goes unserved, and this many MW."""


TUNING = Tuning()
