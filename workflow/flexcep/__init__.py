"""Grid expansion planning with flexible large loads. The names here are the public ones.

Each is imported on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flexcep.api import evaluate as evaluate
    from flexcep.api import headroom as headroom
    from flexcep.api import sites as sites
    from flexcep.api import solve as solve
    from flexcep.case.case import Case as Case
    from flexcep.case.store import read_case as read_case
    from flexcep.case.store import write_case as write_case
    from flexcep.components.hook import extend as extend
    from flexcep.errors import FlexcepError as FlexcepError
    from flexcep.errors import InputError as InputError
    from flexcep.errors import Interrupted as Interrupted
    from flexcep.io.read_network import read_network as read_network
    from flexcep.report.build import make_report as make_report
    from flexcep.results.answers import Answer as Answer
    from flexcep.results.answers import read_answer as read_answer
    from flexcep.results.store import Result as Result
    from flexcep.results.store import read_result as read_result
    from flexcep.sppy import scenario_creator as scenario_creator
    from flexcep.study.config import load_study as load_study
    from flexcep.study.layout import SNAKEFILE as SNAKEFILE

_NAMES = {
    "api": ("solve", "evaluate", "sites", "headroom"),
    "case.case": ("Case",),
    "case.store": ("read_case", "write_case"),
    "components.hook": ("extend",),
    "errors": ("FlexcepError", "InputError", "Interrupted"),
    "io.read_network": ("read_network",),
    "report.build": ("make_report",),
    "results.answers": ("Answer", "read_answer"),
    "results.store": ("Result", "read_result"),
    "sppy": ("scenario_creator",),
    "study.config": ("load_study",),
    "study.layout": ("SNAKEFILE",),
}
_MODULE_OF = {name: module for module, names in _NAMES.items() for name in names}
__all__ = list(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name in _MODULE_OF:
        return getattr(import_module(f"flexcep.{_MODULE_OF[name]}"), name)
    raise AttributeError(f"module 'flexcep' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
