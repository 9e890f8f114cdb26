"""The steps that the search can do without. A benchmark switches each off to see what it buys."""

import os

OPTIONAL_STEPS = (
    "first_plan",
    "resiting",
    "transport",
    "rounding",
    "siting",
    "diving",
    "local_search",
    "sampling",
    "totals",
)
WITHOUT = "FLEXCEP_WITHOUT"
"""The environment variable that names those that are off, with commas between them."""


def is_on(step: str) -> bool:
    assert step in OPTIONAL_STEPS
    return step not in os.environ.get(WITHOUT, "").split(",")
