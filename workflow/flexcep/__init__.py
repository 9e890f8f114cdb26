"""Grid expansion planning with flexible large loads.

The names here are those of `flexcep.api`. It is imported on first use, so that the command line
starts at once.
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from flexcep.errors import FlexcepError, InputError

if TYPE_CHECKING:
    from flexcep.api import Case, Result, evaluate, read_case, read_result, solve

__all__ = [
    "Case",
    "FlexcepError",
    "InputError",
    "Result",
    "evaluate",
    "read_case",
    "read_result",
    "solve",
]


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(import_module("flexcep.api"), name)
    raise AttributeError(f"module 'flexcep' has no attribute {name!r}")


class _CallablePackage(ModuleType):
    """`flexcep.solve` is the package of methods, so calling it has to call the function."""

    def __call__(self, *arguments: Any, **settings: Any) -> Any:
        return import_module("flexcep.api").solve(*arguments, **settings)


import_module("flexcep.solve").__class__ = _CallablePackage
