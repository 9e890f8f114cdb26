"""The statements of a .m file that would run, where its `if` blocks turn on plain switches."""

import operator
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from flexcep.errors import InputError

_OPENS = re.compile(r"(?:if|for|parfor|while|switch|try)\b")
_CLOSES = re.compile(r"end(?:if|for|while|switch|_try_catch)?")
_TEST = re.compile(r"([~!]?)\(*([\w.+-]+)\)*(?:(==|~=|!=|<=|>=|<|>)([\w.+-]+)\)*)?")
_COMPARISONS = {
    "==": operator.eq,
    "~=": operator.ne,
    "!=": operator.ne,
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
}


@dataclass
class _Block:
    line: int
    running: bool = False
    decided: bool = True
    """Whether none of its later branches can run."""


def running_statements(
    statements: Iterable[tuple[int, str]], scalars: Mapping[str, float], path: Path
) -> Iterator[tuple[int, str]]:
    """Leave out the branches that are switched off, and all after a `return`.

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
        if blocks and _CLOSES.fullmatch(statement):
            blocks.pop()
        elif not running and _OPENS.match(statement):
            blocks.append(_Block(line))
        elif branch := re.fullmatch(r"(if|elseif)\b(.*)", statement, re.DOTALL):
            if branch[1] == "if" or not blocks:
                blocks.append(_Block(line, decided=False))
            holds = not blocks[-1].decided and _holds(branch[2], scalars)
            if holds is None:
                yield line, statement
            blocks[-1].running = bool(holds)
            blocks[-1].decided |= bool(holds)
        elif running and statement == "return":
            return
        elif running:
            yield line, statement
    if blocks:
        raise InputError(f"{path}, line {blocks[-1].line}: the block has no end; is it cut off?")


def _holds(condition: str, scalars: Mapping[str, float]) -> bool | None:
    """The truth of a switch, its negation or one comparison; None for anything else."""
    text = re.sub(r"\s", "", condition)
    while re.fullmatch(r"\([^()]*\)", text):
        text = text[1:-1]
    if not (test := _TEST.fullmatch(text)):
        return None
    negated, left, comparison, right = test.groups()
    if negated and comparison and not re.fullmatch(r".\([^()]*\)", text):
        return None
    try:
        values = [float(scalars.get(word, word)) for word in (left, right or "0")]
    except (TypeError, ValueError):
        return None
    return _COMPARISONS[comparison or "~="](*values) != bool(negated)
