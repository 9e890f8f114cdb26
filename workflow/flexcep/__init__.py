"""Grid expansion planning with flexible large loads. The names here are the public ones.

Each is imported on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from flexcep.errors import FlexcepError, InputError

if TYPE_CHECKING:
    from flexcep.api import evaluate, headroom, sites, solve
    from flexcep.case.case import Case
    from flexcep.case.store import read_case, write_case
    from flexcep.components.hook import extend
    from flexcep.io.read_network import read_network
    from flexcep.report.build import make_report
    from flexcep.results.answers import Answer, read_answer
    from flexcep.results.store import Result, read_result
    from flexcep.sppy import scenario_creator
    from flexcep.study.config import load_study
    from flexcep.study.layout import SNAKEFILE

__all__ = [
    "SNAKEFILE",
    "Answer",
    "Case",
    "FlexcepError",
    "InputError",
    "Result",
    "evaluate",
    "extend",
    "headroom",
    "load_study",
    "make_report",
    "read_answer",
    "read_case",
    "read_network",
    "read_result",
    "scenario_creator",
    "sites",
    "solve",
    "write_case",
]

_MODULE_OF = {
    "SNAKEFILE": "study.layout",
    "Answer": "results.answers",
    "Case": "case.case",
    "Result": "results.store",
    "extend": "components.hook",
    "load_study": "study.config",
    "make_report": "report.build",
    "read_answer": "results.answers",
    "read_case": "case.store",
    "read_network": "io.read_network",
    "read_result": "results.store",
    "scenario_creator": "sppy",
    "write_case": "case.store",
}


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(import_module(f"flexcep.{_MODULE_OF.get(name, 'api')}"), name)
    raise AttributeError(f"module 'flexcep' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
