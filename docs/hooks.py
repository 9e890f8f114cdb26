"""A MkDocs hook that writes the reference from the code, where a page has `<!-- reference: X -->`.

X is `config`, `commands`, `api` or `sizes`, or `case NAME` for one table of a case.
"""

import inspect
import json
import re
from argparse import SUPPRESS
from datetime import date
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

import flexcep
from flexcep.case import schema
from flexcep.cli.parser import build_parser
from flexcep.io import network
from flexcep.io.settings import TimeTableSettings, WeatherSettings
from flexcep.io.time_axis import gaps
from flexcep.study.building.existing import BusDetails
from flexcep.study.building.security import OutageBranch
from flexcep.study.building.sites import Site
from flexcep.study.building.transmission import CandidateBranch, Link
from flexcep.study.config.faults import models_in
from flexcep.study.config.schema import ExperimentSetup, GridSetup, Outline, Setup
from flexcep.tables.table import MAX_CELLS
from flexcep.tables.text import MAX_FILE_MB

MARK = re.compile(r"^<!-- reference: (.*) -->$", re.MULTILINE)

CASE_COLUMNS = {each.name: each.columns for each in schema.TABLES}
CASE_COLUMNS["settings"] = schema.SETTINGS
CASE_COLUMNS["series"] = (*schema.SERIES_KEYS, *schema.SERIES.values())

CONFIG_SECTIONS = {
    "Top of the file": Outline,
    "Settings": Setup,
    "A grid, under `grids.NAME`": GridSetup,
    "An experiment, under `experiments.NAME`": ExperimentSetup,
    "Site tables": Site,
    "Tables of candidate branches": CandidateBranch,
    "Tables of links": Link,
    "Tables of outages": OutageBranch,
    "The bus table": BusDetails,
}
INHERITED = {
    GridSetup: (Setup, "It also takes every [setting](#settings)."),
    ExperimentSetup: (Setup, "It also takes every [setting](#settings)."),
    WeatherSettings: (TimeTableSettings, "It also takes a load file's `file` to `max_gap_hours`."),
}
"""Keys that are listed once, and what is said in their place."""
STUDY_COMMANDS = ("init", "run", "doctor")
"""They come last, so that shared flags are described under `solve`."""
TYPES = {int: "integer", float: "number", str: "text", bool: "boolean", Path: "file", date: "date"}


def on_page_markdown(markdown, **_):
    parts = {part.__name__: part for part in (case, sizes, config, commands, api)}

    def expand(mark):
        part, *arguments = mark[1].split()
        return parts[part](*arguments)

    return MARK.sub(expand, markdown)


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(map(prose, line))} |" for line in lines)


def prose(text):
    """One line of Markdown, in which a dollar sign outside code starts no equation."""
    return re.sub(r"(`.*?`)|\$", lambda found: found[1] or r"\$", " ".join(text.split()))


def case(name):
    rows = [
        [f"`{column.name}`", column.description, column.unit, column.blank or ""]
        for column in CASE_COLUMNS[name]
    ]
    return table(["Name", "Meaning", "Unit", "If blank"], rows)


def sizes():
    limits = {
        "MB of a table": MAX_FILE_MB,
        "MB of a MATPOWER or PSS/E file": network.MAX_FILE_MB,
        "Cells of a table": MAX_CELLS,
        "Rows of a case's table, other than a series": schema.MAX_TABLE_ROWS,
        "Values of a case's demand, or of its availability": schema.MAX_SERIES_VALUES,
        "Values of the series in one load or weather file": gaps.MAX_VALUES,
    }
    return table(["What", "Limit"], [[what, f"{most:,}"] for what, most in limits.items()])


def config():
    parts = (config_section(title, model) for title, model in CONFIG_SECTIONS.items())
    return "\n\n".join(paragraph for part in parts for paragraph in part)


def config_section(title, model, prefix=""):
    """The paragraphs on one group of keys, and on the groups within it."""
    base, remark = INHERITED.get(model, (BaseModel, ""))
    fields = {name: f for name, f in model.model_fields.items() if name not in base.model_fields}
    yield f"{'###' if prefix else '##'} {title}"
    yield prose(f"{model.__doc__ or ''} {remark}")
    rows = [
        [f"`{name}`", type_of(field.annotation), default_of(field), field.description]
        for name, field in fields.items()
    ]
    yield table(["Name", "Value", "Default", "Meaning"], rows)
    for name, field in fields.items():
        origins = map(get_origin, (field.annotation, *get_args(field.annotation)))
        each = next(({dict: ".NAME", tuple: "[]"}[o] for o in origins if o in (dict, tuple)), "")
        for inner in models_in(field.annotation):
            yield from config_section(f"`{prefix}{name}{each}`", inner, f"{prefix}{name}{each}.")


def type_of(annotation):
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return type_of(parts[0])
    if origin is Literal:
        return ", ".join(f"`{part}`" for part in parts)
    if origin in (Union, UnionType):
        return " or ".join(type_of(part) for part in parts if part is not NoneType)
    if origin is tuple:
        return f"list of {type_of(parts[0])}" if get_origin(parts[0]) is Literal else "list"
    return "any" if annotation is Any else TYPES.get(annotation, "mapping")


def default_of(field):
    if field.is_required():
        return "needed"
    value = field.get_default(call_default_factory=True)
    if value in (None, "", (), {}) or isinstance(value, BaseModel):
        return ""
    if isinstance(value, tuple) and isinstance(value[0], BaseModel):
        value = [each.model_dump(exclude_defaults=True) for each in value]
    return "`" + json.dumps(to_jsonable_python(value)).replace('"', "") + "`"


def commands():
    """A section for each command. A flag that several share is described under the first."""
    (listing,) = build_parser()._subparsers._group_actions
    paragraphs, described = [], set()
    for command in sorted(listing._choices_actions, key=lambda each: each.dest in STUDY_COMMANDS):
        actions = listing.choices[command.dest]._actions
        rows, shared = [], []
        for action in (each for each in actions if each.dest != "help" and each.help != SUPPRESS):
            row = f"`{spelling(action)}`", action.help % vars(action)
            if row not in described:
                rows.append(row)
            elif not action.required:
                shared.append(f"`{action.option_strings[0]}`")
        described.update(rows)
        needed = [spelling(action) for action in actions if action.required]
        call = " ".join(["flexcep", command.dest, *needed])
        text = f"`{call}` will {command.help}."
        text += f" It takes {', '.join(shared)} as above." if shared else ""
        paragraphs += [f"### {command.dest}", text]
        paragraphs += [table(["Argument", "Meaning"], rows)] if rows else []
    return "\n\n".join(paragraphs)


def spelling(action):
    value = action.metavar or ",".join(action.choices or [action.dest.upper()])
    value = f"{{{value}}}" if action.choices else value
    flags = ", ".join(action.option_strings)
    return flags if action.nargs == 0 else f"{flags} {value}{'...' * (action.nargs == '+')}".strip()


def api():
    """The signature of each public function, and the first paragraph of its docstring."""
    rows = []
    for name in flexcep.__all__:
        if inspect.isfunction(function := getattr(flexcep, name)):
            given = inspect.signature(function).parameters.values()
            bare = inspect.Signature([each.replace(annotation=each.empty) for each in given])
            rows.append([f"`{name}{bare}`", inspect.getdoc(function).split("\n\n")[0]])
    return table(["Function", "What it does"], rows)
