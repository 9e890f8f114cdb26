"""Runs of `cuts` with some of its heuristics and phases switched off."""

from collections.abc import Sequence

from flexcep.methods.benders.steps import OPTIONAL_STEPS, WITHOUT
from flexcep.study.config.faults import Faults

EACH = "each"


def omissions(words: Sequence[str]) -> list[str]:
    """What each further run goes without: a step, or several joined by +."""
    found = [name for word in words for name in (OPTIONAL_STEPS if word == EACH else [word])]
    faults, what = Faults(), f"step of cuts, which has {', '.join(OPTIONAL_STEPS)}"
    for step in (step for name in found for step in name.split("+")):
        faults.require("--without", step, what, OPTIONAL_STEPS)
    if faults:
        raise faults.error()
    return list(dict.fromkeys(found))


def environment(without: str) -> dict[str, str]:
    """A variable, since that reaches ranks however they are started."""
    return {WITHOUT: without.replace("+", ",")}
