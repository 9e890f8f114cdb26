"""The fields of a MATPOWER case, from a .m or a .mat file.

A .m file is a program. It is never run: its literal data is read, MATPOWER's own statements for
converting units are recognised, and any other statement is refused, since it may change the data.
A block that the file switches off is passed over.
"""

import io
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from flexcep.errors import InputError
from flexcep.io.matpower.blocks import running_statements
from flexcep.tables.text import read_bytes, read_text

MAX_NETWORK_MB = 100
Fields = dict[str, Any]
"""Numbers as matrices, cell arrays as lists of their rows' first text, and text."""

_STRING = r"""'(?:[^'\n]|'')*'|"(?:[^"\n]|"")*\""""
_BLOCK_COMMENT = re.compile(r"\s*[%#]([{}])\s*")
_COMMENT = re.compile(rf"(?<![\w\])}}.])({_STRING})|[%#].*|(\.\.\.).*\n")
_CONTINUED = "\v"
"""Stands for the end of a continued line: space to the parser, and a line to the count."""
_STATEMENT = re.compile(
    rf"(?:\[[^\]]*+\]|\{{(?:{_STRING}|[^}}'\"])*+\}}|\([^)\n]*+\)|{_STRING}|[^;,\n\[{{])++|[\[{{]"
)
_ASSIGNMENT = re.compile(r"([A-Za-z][\w.]*)\s*=\s*(.*)", re.DOTALL)
_QUOTIENT = re.compile(r"([^/]+)/(?:sqrt\(([^/]+)\)|([^/]+))")
_HARMLESS = re.compile(r"function\b.*|define_constants|end(function)?|\[[\w\s,~]*\]\s*=\s*idx_\w+")
_VERSION_1 = ("baseMVA", "bus", "gen", "branch", "areas", "gencost")
_PD, _QD, _BASE_KV, _R, _X = 2, 3, 9, 2, 3
_GEN = {"PG": 1, "QG": 2, "QMAX": 3, "QMIN": 4, "PMAX": 8, "PMIN": 9}
_LIMITS = ("QMIN", "QMAX", "PMIN", "PMAX")
_FIND_UNBOUNDED = f"k=find({'&'.join(f'isinf(mpc.gen(:{limit}))' for limit in _LIMITS)})"
_FIX_OUTPUT = re.compile(r"mpc\.gen\(k(([PQ])M(?:IN|AX))\)=mpc\.gen\(k(\2G)\)")


def read_m(path: Path) -> tuple[Fields, list[str]]:
    """The fields of a .m file, and notes on the conversions that it asks for."""
    fields: Fields = {}
    scalars: dict[str, Any] = {"true": 1.0, "false": 0.0}
    notes, case = [], "mpc"
    statements = _statements(read_text(path, MAX_NETWORK_MB))
    for line, statement in running_statements(statements, scalars, path):
        if header := re.match(r"function\s+\[?\s*(\w+)\s*\]?\s*=", statement):
            case = header[1]
        if _HARMLESS.fullmatch(statement):
            continue
        if assignment := _ASSIGNMENT.fullmatch(statement):
            name, value = assignment[1], _literal(assignment[2], path, line)
            if value is not None and (name.startswith(f"{case}.") or name in _VERSION_1):
                fields[name.removeprefix(f"{case}.")] = value
                continue
            if isinstance(value, np.ndarray) and value.size == 1:
                scalars[name] = value.item()
                continue
        try:
            notes += _apply(statement.replace(f"{case}.", "mpc."), fields, scalars)
        except (LookupError, TypeError, ValueError, ArithmeticError):
            shown = " ".join(statement.split())[:80]
            raise InputError(
                f"{path}, line {line}: '{shown}' is not plain MATPOWER data but code, which may "
                "change the data and is not run; in MATPOWER, write the finished case with "
                "savecase('new.m', loadcase('old.m'))"
            ) from None
    return fields, notes


def read_mat(path: Path) -> Fields:
    """The fields of a .mat file: those of its one case struct, or else its variables."""
    from scipy.io import loadmat

    content = read_bytes(path, MAX_NETWORK_MB)
    if content.startswith(b"MATLAB 7.3"):
        raise InputError(f"{path}: is in MAT format 7.3; save it again with the option -v7")
    try:
        variables = loadmat(io.BytesIO(content))
    except Exception:  # SciPy raises a dozen kinds for a damaged file.
        raise InputError(f"{path}: is damaged, or is no MAT file; save it with -v7") from None
    variables = {name: value for name, value in variables.items() if not name.startswith("__")}
    cases = [name for name, value in variables.items() if "bus" in (value.dtype.names or ())]
    if len(cases) > 1 or (cases and variables[cases[0]].size != 1):
        raise InputError(f"{path}: holds several cases ({', '.join(cases)}); save one by itself")
    if cases:
        struct = variables[cases[0]].flat[0]
        variables = {name: struct[name] for name in struct.dtype.names}
    return {name: _from_mat(value) for name, value in variables.items()}


def _from_mat(value: Any) -> Any:
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "fiubUO":
        return None
    if value.dtype.kind in "fiub":
        return value.astype(float)
    texts = value if value.ndim < 2 or len(value) == 1 else value[:, 0]
    return ["".join(map(str, np.ravel(text))).strip() for text in texts.ravel()]


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each statement without its comments, with the line where it starts."""
    lines, depth = text.replace(_CONTINUED, " ").split("\n"), 0
    for number, content in enumerate(lines):
        mark = _BLOCK_COMMENT.fullmatch(content)
        if depth or mark:
            lines[number] = "%"
        if mark:
            depth = depth + 1 if mark[1] == "{" else max(depth - 1, 0)
    code = _COMMENT.sub(lambda m: m[1] or (_CONTINUED if m[2] else ""), "\n".join(lines))
    line, counted = 1, 0
    for match in _STATEMENT.finditer(code):
        if statement := match[0].strip():
            start = match.end() - len(match[0].lstrip())
            line += _count_lines(code[counted:start])
            counted = start
            is_open = code[match.end() : match.end() + 1] in ("[", "{")
            yield line, statement + code[match.end()] if is_open else statement


def _count_lines(code: str) -> int:
    return code.count("\n") + code.count(_CONTINUED)


def _literal(text: str, path: Path, line: int) -> Any:
    """The value of a matrix, a cell array, a text or a number; None for anything else."""
    if text in ("[", "{"):
        raise InputError(f"{path}, line {line}: the bracket is never closed; is the file cut off?")
    if re.fullmatch(r"\[[^\]]*\]", text):
        return _matrix(text[1:-1], path, line)
    if text.startswith("{") and text.endswith("}"):
        rows = re.findall(rf"(?:{_STRING}|[^;\n])+", text[1:-1])
        firsts = [re.search(rf"{_STRING}|[^\s,]+", row) for row in rows]
        if sum(map(bool, firsts)) == 1:  # A list written along one row.
            return [_unquote(cell) for cell in re.findall(_STRING, text)]
        return [_unquote(first[0]) for first in firsts if first]
    if re.fullmatch(_STRING, text):
        return [_unquote(text)]
    if text in ("true", "false"):
        return np.array([[float(text == "true")]])
    try:
        return np.array([[_number(text)]])
    except (ValueError, ZeroDivisionError):
        return None


def _matrix(body: str, path: Path, line: int) -> np.ndarray:
    rows: list[list[float]] = []
    for text in body.split("\n"):
        for row in filter(None, (row.replace(",", " ").split() for row in text.split(";"))):
            try:
                rows.append([_number(cell) for cell in row])
            except (ValueError, ZeroDivisionError) as error:
                cause = str(error).replace("could not convert string to float", "not a number")
                raise InputError(f"{path}, line {line}: {cause}") from None
            if len(row) != len(rows[0]):
                raise InputError(
                    f"{path}, line {line}: has {len(row)} values, but the first row of its "
                    f"matrix has {len(rows[0])}"
                )
        line += 1 + _count_lines(text)
    return np.array(rows) if rows else np.zeros((0, 0))


def _number(text: str) -> float:
    """A number, or a quotient such as 50/3 or 135/sqrt(3)."""
    if "/" in text and (parts := _QUOTIENT.fullmatch(text)):
        return float(parts[1]) / (math.sqrt(float(parts[2])) if parts[2] else float(parts[3]))
    return float(text)


def _unquote(text: str) -> str:
    quote = text[0]
    return text[1:-1].replace(quote * 2, quote).strip() if quote in "'\"" else text


def _apply(statement: str, fields: Fields, scalars: dict[str, Any]) -> list[str]:
    """Apply one of the statements that the distribution cases and case8387pegase end in."""
    match re.sub(r"[\s,]", "", statement):
        case "Vbase=mpc.bus(1BASE_KV)*1e3":
            scalars["Vbase"] = float(fields["bus"][0, _BASE_KV]) * 1e3
        case "Sbase=mpc.baseMVA*1e6":
            scalars["Sbase"] = np.asarray(fields["baseMVA"], float).item() * 1e6
        case "mpc.branch(:[BR_RBR_X])=mpc.branch(:[BR_RBR_X])/(Vbase^2/Sbase)":
            fields["branch"][:, [_R, _X]] *= scalars["Sbase"] / scalars["Vbase"] ** 2
            return ["Reactances are converted from ohms to per unit, as the file asks"]
        case "mpc.bus(:[PDQD])=mpc.bus(:[PDQD])/1e3":
            fields["bus"][:, [_PD, _QD]] /= 1e3
            return ["Demand is converted from kW to MW, as the file asks"]
        case "mpc.bus(:QD)=mpc.bus(:PD)*sin(acos(pf))":
            fields["bus"][:, _QD] = fields["bus"][:, _PD] * math.sin(math.acos(scalars["pf"]))
        case "mpc.bus(:PD)=mpc.bus(:PD)*pf":
            fields["bus"][:, _PD] *= scalars["pf"]
            return [f"Demand is multiplied by the power factor {scalars['pf']:g}, as the file asks"]
        case code if code == _FIND_UNBOUNDED:
            limits = fields["gen"][:, [_GEN[limit] for limit in _LIMITS]]
            scalars["k"] = np.flatnonzero(np.isinf(limits).all(axis=1))
        case code if fix := _FIX_OUTPUT.fullmatch(code):
            fields["gen"][scalars["k"], _GEN[fix[1]]] = fields["gen"][scalars["k"], _GEN[fix[3]]]
            if fix[1] == "PMAX":
                return ["Generators without limits are held to their output PG, as the file asks"]
        case _:
            raise LookupError(statement)
    return []
