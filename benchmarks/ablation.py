"""Runs of `cuts` with some of its heuristics and phases switched off."""

from collections.abc import Sequence
from importlib import import_module

from flexcep.runtime.ranks.launch import start_mpi
from flexcep.study.config.faults import Faults

EACH = "each"


def omissions(words: Sequence[str]) -> list[str]:
    """What each further run goes without: a step, or several joined by +."""
    if not words:
        return []
    start_mpi()
    steps = import_module("flexcep.methods.benders.steps").OPTIONAL_STEPS
    found = [name for word in words for name in (steps if word == EACH else [word])]
    faults = Faults()
    for step in (step for name in found for step in name.split("+")):
        faults.require("--without", step, f"step of cuts, which has {', '.join(steps)}", steps)
    if faults:
        raise faults.error()
    return list(dict.fromkeys(found))


def environment(without: str) -> dict[str, str]:
    """A variable, since that reaches ranks however they are started."""
    return {"FLEXCEP_WITHOUT": without.replace("+", ",")}
