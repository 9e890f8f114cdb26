"""A user's own constraints and costs, written in Pyomo and read into the tables of a case.

The hook runs once, on the model of `symbols.py`, and `reader.py` takes what it has added. That is
plain data. So no rank runs the user's code, a checkpoint knows if it has changed, and every
method and the independent check treat it as they treat the rest of the case.
"""

import runpy
import traceback
from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from flexcep.case.case import Case, checked
from flexcep.components.hook.reader import read_additions
from flexcep.components.hook.symbols import Symbols
from flexcep.errors import InputError

Hook = Callable[[Any, Case], object]
AnyHook = Hook | str | PathLike[str]
DEFAULT_FUNCTION = "hook"


def extend(case: Case, hook: AnyHook) -> Case:
    """The case with the variables, constraints and costs that a hook adds to its Pyomo model.

    `hook` is a function `(model, case)`, or names one as `FILE.py:FUNCTION`. That of a plain
    `FILE.py` is called `hook`. Extend a case last, once its days and assets are final.
    """
    return run_hook(checked(case), hook)


def run_hook(case: Case, hook: AnyHook) -> Case:
    """`extend`, for a case that has been checked. The hook gets a copy, which it may spoil."""
    function = hook if callable(hook) else load_hook(hook)
    name = getattr(hook, "__name__", "hook") if callable(hook) else str(hook)
    model = Symbols(case)
    _call(name, function, model, deepcopy(case))
    try:
        added = read_additions(model)
    except InputError as error:
        raise InputError(*(f"{name}: {fault}" for fault in error.faults)) from None
    for table in ("custom_variables", "custom_constraints"):
        if len(again := added[table].index.intersection(getattr(case, table).index)):
            raise InputError(f"{name}: the case already has {again[0]!r}, from another hook")
    tables: dict = {
        table: pd.concat([getattr(case, table), rows], ignore_index=table == "custom_terms")
        for table, rows in added.items()
    }
    return checked(replace(case, **tables, availability=model.profiles))


def load_hook(source: str | PathLike[str]) -> Hook:
    """The function that `FILE.py` or `FILE.py:FUNCTION` names."""
    file, _, function = str(source).rpartition(".py:")
    path, function = (Path(f"{file}.py"), function) if file else (Path(source), DEFAULT_FUNCTION)
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    names = _call(str(path), runpy.run_path, str(path))
    if not callable(names.get(function)):
        raise InputError(f"{path}: has no function {function}(model, case)")
    return names[function]


def _call(name: str, function: Callable, *arguments: Any) -> Any:
    """Whatever fails in the user's code is bad input, and is reported with its line."""
    try:
        return function(*arguments)
    except Exception as error:
        file = getattr(getattr(function, "__code__", None), "co_filename", "")
        file = arguments[0] if function is runpy.run_path else file
        own = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == file]
        place = f", line {own[-1].lineno}" if own else ""
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        raise InputError(f"{name}{place}: {kind}{' '.join(str(error).split())}") from error
