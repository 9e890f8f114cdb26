"""Any text as LaTeX that compiles with no package and in any font encoding."""

import unicodedata
from itertools import pairwise

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "varsigma sigma tau upsilon phi chi psi omega"
)
_MATHS = {
    **{chr(0x3B1 + place): name for place, name in enumerate(_GREEK.split())},
    **{"Δ": "Delta", "Σ": "Sigma", "Ω": "Omega", "µ": "mu", "\N{MULTIPLICATION SIGN}": "times"},
    **{"≤": "leq", "≥": "geq", "≈": "approx", "±": "pm", "→": "to"},
}
_SIGNS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # After a row's end they would be options.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "`": "{}`",
    "\N{EN DASH}": "--",
    "\N{MINUS SIGN}": "$-$",
    **{sign: f"$\\{name}$" for sign, name in _MATHS.items()},
    "\N{GREEK SMALL LETTER OMICRON}": "$o$",
    **{digit: rf"\textsubscript{{{value}}}" for value, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{digit: rf"\textsuperscript{{{value}}}" for value, digit in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
}
_BUILT_IN = "ÆØßæøŁłŒœ¡¿£€¥°§©®·•…—“”\u0131\u2018\u2019"
"""Signs that LaTeX sets as they are."""
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc", strict=True)
)  # fmt: skip


def escape(text: str) -> str:
    """The text on one line, with no sign left that LaTeX would act on or refuse."""
    text = " ".join(unicodedata.normalize("NFC", text).split())
    signs = [sign for sign in text if unicodedata.category(sign)[0] != "C"]
    return "".join(
        "{}-" if before == sign == "-" else _character(sign)  # Two hyphens would join in a dash.
        for before, sign in pairwise(["", *signs])
    )


def _character(sign: str) -> str:
    if sign in _SIGNS or sign.isascii() or sign in _BUILT_IN:
        return _SIGNS.get(sign, sign)
    letter, *marks = list(unicodedata.normalize("NFD", sign))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        dotless = letter == "i" and unicodedata.combining(marks[0]) == 230
        return "\\" + _ACCENTS[marks[0]] + (r"{\i}" if dotless else f"{{{letter}}}")
    # XeLaTeX and LuaLaTeX take any sign. pdfLaTeX gets the bare letter, or else the sign's code.
    plain = letter if letter.isascii() and letter.isalpha() else f"{{[U+{ord(sign):04X}]}}"
    return rf"\ifdefined\Umathchar {sign}\else {plain}\fi{{}}"
