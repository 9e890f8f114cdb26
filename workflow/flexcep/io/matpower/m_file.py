"""The text of a .m file, which is a program.

It is never run. Its literal data is read, MATPOWER's own statements for converting units are
recognised, and any other statement is refused, since it may change the data. In a file that is
written, no text of a user's can end a string or a comment.
"""

import ast
import math
import operator
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from flexcep.errors import InputError
from flexcep.io.findings import Findings
from flexcep.io.matpower.tables import COLUMNS

Fields = dict[str, Any]
"""Numbers as matrices, and a text or a cell array as a list of each row's first text."""
Statement = tuple[int, str]
"""With the line on which it starts."""

_STRING = r"""'(?:[^'\n]|'')*'|"(?:[^"\n]|"")*\""""
_COMMENT = re.compile(rf"(?<![\w\])}}.])({_STRING})|[%#].*|(\.\.\.).*\n")
_CONTINUED = "\v"
"""Stands for the end of a continued line: space to the parser, and a line to the count."""
_STATEMENT = re.compile(
    rf"(?:\[[^\]]*+\]|\{{(?:{_STRING}|[^}}'\"])*+\}}|\([^)\n]*+\)|{_STRING}|[^;,\n\[{{])++[\[{{]?"
    r"|[\[{]"
)
_HARMLESS = re.compile(r"function\b.*|define_constants|end(function)?|\[[\w\s,~]*\]\s*=\s*idx_\w+")
_VERSION_1 = ("baseMVA", "bus", "gen", "branch", "areas", "gencost")
_OPERATORS: dict[type, Callable[..., float]] = {ast.Div: operator.truediv}
_OPERATORS |= {ast.USub: operator.neg, ast.UAdd: operator.pos, ast.Invert: operator.not_}
_OPERATORS |= {ast.Eq: operator.eq, ast.NotEq: operator.ne, ast.Lt: operator.lt}
_OPERATORS |= {ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge}
_LIMITS = ("QMIN", "QMAX", "PMIN", "PMAX")
_FIND_UNBOUNDED = f"k=find({'&'.join(f'isinf(mpc.gen(:{limit}))' for limit in _LIMITS)})"
_RESERVED = re.compile(
    "break|case|catch|classdef|continue|do|else|elseif|end|endfor|endfunction|endif|endswitch|"
    "endwhile|for|function|global|if|otherwise|parfor|persistent|return|spmd|switch|try|until|"
    "unwind_protect|while|mpc"
)
"""The keywords of MATLAB, the commonest of Octave, and the name of the function's result."""
_LONGEST_NAME = 63


def parse_m(text: str, findings: Findings) -> Fields:
    """The fields of the case that the file's function would return."""
    fields: Fields = {}
    scalars: dict[str, Any] = {"true": 1.0, "false": 0.0}
    struct = "mpc."
    for line, statement in _switched_on(_statements(text), scalars, findings):
        if header := re.match(r"function\s+\[?\s*(\w+)\s*\]?\s*=", statement):
            struct = f"{header[1]}."
        if _HARMLESS.fullmatch(statement):
            continue
        if assignment := re.fullmatch(r"([A-Za-z][\w.]*)\s*=\s*(.*)", statement, re.DOTALL):
            name, value = assignment[1], _literal(assignment[2], scalars, line, findings)
            if value is not None and (name.startswith(struct) or name in _VERSION_1):
                fields[name.removeprefix(struct)] = value
                continue
            if isinstance(value, np.ndarray) and value.size == 1:
                scalars[name] = value.item()
                continue
        try:
            _convert_units(statement.replace(struct, "mpc."), fields, scalars, findings)
        except (LookupError, TypeError, ValueError, ArithmeticError):
            raise InputError(
                f"{findings.source}, line {line}: '{' '.join(statement.split())[:80]}' is not "
                "plain MATPOWER data but code, which may change the data and is not run; in "
                "MATPOWER, write the finished case with savecase('new.m', loadcase('old.m'))"
            ) from None
    return fields


def _statements(text: str) -> Iterator[Statement]:
    """Each without its comments."""
    lines, depth = text.replace(_CONTINUED, " ").split("\n"), 0
    for number, content in enumerate(lines):
        mark = re.fullmatch(r"\s*[%#]([{}])\s*", content)
        if depth or mark:
            lines[number] = "%"
        if mark:
            depth = depth + 1 if mark[1] == "{" else max(depth - 1, 0)
    code = _COMMENT.sub(lambda m: m[1] or (_CONTINUED if m[2] else ""), "\n".join(lines))
    line, counted = 1, 0
    for match in _STATEMENT.finditer(code):
        if statement := match[0].strip():
            start = match.end() - len(match[0].lstrip())
            line += code.count("\n", counted, start) + code.count(_CONTINUED, counted, start)
            counted = start
            yield line, statement


@dataclass
class _Block:
    line: int
    running: bool = False
    decided: bool = True
    """Whether none of its later branches can run."""


def _switched_on(
    statements: Iterable[Statement], scalars: Mapping[str, float], findings: Findings
) -> Iterator[Statement]:
    """Leave out the branches of an `if` that would not run, and all after a `return`.

    The caller keeps `scalars` up to date as it goes. A loop, or an `if` that cannot be decided, is
    passed on for the caller to refuse.
    """
    blocks: list[_Block] = []
    for line, statement in statements:
        if blocks and (otherwise := re.fullmatch(r"else\b\s*(.*)", statement, re.DOTALL)):
            blocks[-1].running, blocks[-1].decided = not blocks[-1].decided, True
            if not (statement := otherwise[1]):
                continue
        running = not blocks or blocks[-1].running
        if blocks and re.fullmatch(r"end(if|for|while|switch|_try_catch)?", statement):
            blocks.pop()
        elif not running and re.match(r"(if|for|parfor|while|switch|try)\b", statement):
            blocks.append(_Block(line))
        elif branch := re.fullmatch(r"(if|elseif)\b(.*)", statement, re.DOTALL):
            if branch[1] == "if" or not blocks:
                blocks.append(_Block(line, decided=False))
            holds = not blocks[-1].decided and _number(branch[2], scalars)
            if holds is None:
                yield line, statement
            blocks[-1].running = bool(holds)
            blocks[-1].decided |= bool(holds)
        elif running and statement == "return":
            return
        elif running:
            yield line, statement
    if blocks:
        place = f"{findings.source}, line {blocks[-1].line}"
        raise InputError(f"{place}: the block has no end; is it cut off?")


def _literal(text: str, scalars: Mapping[str, float], line: int, findings: Findings) -> Any:
    """The value of a matrix, a cell array, a text or a number; None for anything else."""
    if text in ("[", "{"):
        place = f"{findings.source}, line {line}"
        raise InputError(f"{place}: the bracket is never closed; is the file cut off?")
    if re.fullmatch(r"\[[^\]]*\]", text):
        return _matrix(text[1:-1], line, findings)
    if text.startswith("{") and text.endswith("}"):
        rows = re.findall(rf"(?:{_STRING}|[^;\n])+", text[1:-1])
        firsts = [first[0] for row in rows if (first := re.search(rf"{_STRING}|[^\s,]+", row))]
        is_one_row = len(firsts) == 1
        return [_unquote(cell) for cell in (re.findall(_STRING, text) if is_one_row else firsts)]
    if re.fullmatch(_STRING, text):
        return [_unquote(text)]
    number = _number(text, scalars)
    return None if number is None else np.array([[number]])


def _matrix(body: str, line: int, findings: Findings) -> np.ndarray:
    rows: list[list[float | None]] = []
    for text in body.split("\n"):
        for cells in filter(None, (row.replace(",", " ").split() for row in text.split(";"))):
            rows.append(row := [_number(cell, {}) for cell in cells])
            if None in row or len(row) != len(rows[0]):
                cause = f"has {len(row)} values, but the first row of its matrix has {len(rows[0])}"
                cause = f"not a number: {cells[row.index(None)]!r}" if None in row else cause
                raise InputError(f"{findings.source}, line {line}: {cause}")
        line += 1 + text.count(_CONTINUED)
    return np.array(rows) if rows else np.zeros((0, 0))


def _number(text: str, scalars: Mapping[str, float]) -> float | None:
    """Of a number, a quotient such as 135/sqrt(3), or a test such as ~(mode == 2). Else None."""
    try:
        return float(text)
    except ValueError:
        python = re.sub("!(?!=)", "~", " ".join(text.split()).replace("~=", "!="))
    with suppress(SyntaxError, LookupError, TypeError, ValueError, ArithmeticError, RecursionError):
        return float(_evaluate(ast.parse(python, mode="eval").body, scalars))
    return None


def _evaluate(node: ast.expr, scalars: Mapping[str, float]) -> float:
    match node:
        case ast.Constant(int(value) | float(value)):
            return value
        case ast.Name(name):
            return scalars[name]
        case ast.Call(ast.Name("sqrt"), [argument]):
            return math.sqrt(_evaluate(argument, scalars))
        case ast.UnaryOp(sign, operand):
            return _OPERATORS[type(sign)](_evaluate(operand, scalars))
        case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]):
            return _OPERATORS[type(op)](_evaluate(left, scalars), _evaluate(right, scalars))
    raise LookupError(node)


def _unquote(text: str) -> str:
    quote = text[0]
    return text[1:-1].replace(quote * 2, quote).strip() if quote in "'\"" else text


def _convert_units(code: str, fields: Fields, scalars: dict[str, Any], findings: Findings) -> None:
    """Apply one of the statements that the distribution cases and case8387pegase end in."""

    def column(matrix: str, name: str) -> np.ndarray:
        return fields[matrix][:, COLUMNS[matrix].index(name)]

    match code := re.sub(r"[\s,]", "", code):
        case "Vbase=mpc.bus(1BASE_KV)*1e3":
            scalars["Vbase"] = float(column("bus", "BASE_KV")[0]) * 1e3
        case "Sbase=mpc.baseMVA*1e6":
            scalars["Sbase"] = np.asarray(fields["baseMVA"], float).item() * 1e6
        case "mpc.branch(:[BR_RBR_X])=mpc.branch(:[BR_RBR_X])/(Vbase^2/Sbase)":
            for name in ("BR_R", "BR_X"):
                column("branch", name)[:] *= scalars["Sbase"] / scalars["Vbase"] ** 2
            findings.note("Reactances are converted from ohms to per unit, as the file asks")
        case "mpc.bus(:[PDQD])=mpc.bus(:[PDQD])/1e3":
            for name in ("PD", "QD"):
                column("bus", name)[:] /= 1e3
            findings.note("Demand is converted from kW to MW, as the file asks")
        case "mpc.bus(:QD)=mpc.bus(:PD)*sin(acos(pf))":
            column("bus", "QD")[:] = column("bus", "PD") * math.sin(math.acos(scalars["pf"]))
        case "mpc.bus(:PD)=mpc.bus(:PD)*pf":
            column("bus", "PD")[:] *= (factor := scalars["pf"])
            findings.note(f"Demand is multiplied by the power factor {factor:g}, as the file asks")
        case _ if code == _FIND_UNBOUNDED:
            limits = [column("gen", limit) for limit in _LIMITS]
            scalars["k"] = np.flatnonzero(np.isinf(limits).all(axis=0))
        case _ if fix := re.fullmatch(r"mpc\.gen\(k(([PQ])M(?:IN|AX))\)=mpc\.gen\(k(\2G)\)", code):
            column("gen", fix[1])[scalars["k"]] = column("gen", fix[3])[scalars["k"]]
            if fix[1] == "PMAX":
                findings.note("Generators without limits keep their output PG, as the file asks")
        case _:
            raise LookupError(code)


def function_name(stem: str) -> str:
    """The nearest name to a file's that MATLAB can call."""
    name = re.sub(r"[^A-Za-z0-9_]", "_", stem)
    is_valid = name[:1].isalpha() and not _RESERVED.fullmatch(name)
    return (name if is_valid else f"case_{name}")[:_LONGEST_NAME]


def format_m(
    name: str, comments: Iterable[str], base_mva: float, fields: Mapping[str, pd.DataFrame | list]
) -> str:
    """A table becomes a matrix, and a list of texts a cell array."""
    lines = [f"function mpc = {name}"]
    # Some readers search the whole text for `mpc.bus = [`, comments included.
    lines += [f"%   {_one_line(comment).replace('mpc.', 'mpc .')}" for comment in comments]
    lines += ["", "mpc.version = '2';", f"mpc.baseMVA = {base_mva:.15g};"]
    for field, value in fields.items():
        if isinstance(value, pd.DataFrame):
            rows = [
                "".join(f"\t{x:.15g}" for x in row) + ";" for row in value.to_numpy(float) + 0.0
            ]
            lines += ["", "\t".join(["%", *value.columns]), f"mpc.{field} = [", *rows, "];"]
        elif value:
            cells = [_one_line(text).replace("'", "''") for text in value]
            lines += ["", f"mpc.{field} = {{", *(f"\t'{cell}';" for cell in cells), "};"]
    return "\n".join(lines) + "\n"


def _one_line(text: str) -> str:
    r"""With a line break or other control character spelt out, as in `\n`."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
