"""The text of a .m file. It is a program, so no text of a user's may end a string or a comment."""

import re
from collections.abc import Iterable

from flexcep.io.matpower.export.matrices import Matrices, Texts

LONGEST_NAME = 63
_KEYWORDS = re.compile(
    "break|case|catch|classdef|continue|do|else|elseif|end|endfor|endfunction|endif|endswitch|"
    "endwhile|for|function|global|if|otherwise|parfor|persistent|return|spmd|switch|try|until|"
    "unwind_protect|while|mpc"
)
"""Those of MATLAB and the commonest of Octave, and the name of the function's result."""


def function_name(stem: str) -> str:
    name = re.sub(r"[^A-Za-z0-9_]", "_", stem)
    is_valid = name[:1].isalpha() and not _KEYWORDS.fullmatch(name)
    return (name if is_valid else f"case_{name}")[:LONGEST_NAME]


def m_file(
    name: str, comments: Iterable[str], base_mva: float, matrices: Matrices, texts: Texts
) -> str:
    lines = [f"function mpc = {name}"]
    # Some readers search the whole text for `mpc.bus = [`, comments included.
    lines += [f"%   {_one_line(comment).replace('mpc.', 'mpc .')}" for comment in comments]
    lines += ["", "mpc.version = '2';", f"mpc.baseMVA = {base_mva:.15g};"]
    for field, table in matrices.items():
        lines += ["", "\t".join(["%", *table.columns])]
        rows = [
            "".join(f"\t{value:.15g}" for value in row) + ";" for row in table.to_numpy(float) + 0.0
        ]
        lines += [f"mpc.{field} = [", *rows, "];"]
    for field, cells in texts.items():
        if cells:
            quoted = [_one_line(cell).replace("'", "''") for cell in cells]
            lines += ["", f"mpc.{field} = {{", *(f"\t'{cell}';" for cell in quoted), "};"]
    return "\n".join(lines) + "\n"


def _one_line(text: str) -> str:
    r"""With a line break or other control character spelt out, as in `\n`."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
