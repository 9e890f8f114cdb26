"""The cylinders of `ph`."""

from functools import partial

from flexcep.methods.ph.augmented.hub import AugmentedHub
from flexcep.methods.ph.augmented.spokes import LagrangianSpoke, ReducedCostSpoke
from flexcep.methods.ph.incumbent import IncumbentSpoke
from flexcep.methods.ph.wheel.spin import spin

CYLINDERS = {
    "hub": AugmentedHub,
    "lagrangian": LagrangianSpoke,
    "reduced_costs": ReducedCostSpoke,
    "incumbent": IncumbentSpoke,
}
solve = partial(spin, CYLINDERS)
