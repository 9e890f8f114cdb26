"""Names of files, columns and keys that were probably meant as other names."""

import re
from itertools import combinations

from flexcep.tables.table import normalise

_UNIT = re.compile(
    r"[kmg]|[kmg]?(?:wh?|va)|h|hrs?|hours?|hourly|yr?|pu?|u|pct|percent|frac(?:tion)?|"
    r"deg(?:rees?)?|rad|ohms?|usd|eur|gbp|t|in"
)
_REMARK = re.compile(
    r"(?:notes?|comments?|remarks?|descriptions?|sources?|references?|owner|name|label|url|"
    r"x|y|lat|lon|lng|long|latitude|longitude|coordinates|geometry|index|unnamed(?:_\d+)?)"
)


def is_remark(header: str) -> bool:
    """Whether a header is a usual one for notes, places or row numbers."""
    return bool(_REMARK.fullmatch(normalise(header)))


def is_slip(written: str, name: str) -> bool:
    """Whether two names differ only by a typo, a plural, a short form, word order or their unit."""
    ours, theirs = _subject(written), _subject(name)
    stems = [[_singular(word) for word in words] for words in (ours, theirs)]
    return (
        sorted(stems[0]) == sorted(stems[1])
        or (len(ours) == len(theirs) and all(map(_begins, theirs, ours)))
        or _is_typo("".join(stems[0]), "".join(stems[1]))
        or _is_typo("".join(_words(written)), "".join(_words(name)))
    )


def is_akin(written: str, name: str) -> bool:
    """Whether a header is about a column's subject, as `max_ramping` is about `ramp_per_hour`."""
    words, subject = _words(written), _subject(name)
    return _subject(written) == subject[:1] or all(
        any(_begins(word, _singular(part)) or _begins(part, word) for word in words)
        for part in subject
    )


def _words(name: str) -> list[str]:
    return normalise(re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name)).split("_")


def _subject(name: str) -> list[str]:
    """The words before the unit."""
    words = "_".join(_words(name)).removeprefix("per_").partition("_per_")[0].split("_")
    while len(words) > 1 and _UNIT.fullmatch(words[-1]):
        words.pop()
    return words


def _singular(word: str) -> str:
    """Or near enough: "rate" and "rates" both give "rat"."""
    return re.sub(r"(?<=...)(?:es|e|(?<!s)s)$", "", word)


def _begins(word: str, start: str) -> bool:
    return word == start or (len(start) >= 3 and word.startswith(start))


def _is_typo(first: str, second: str) -> bool:
    """One slip of the fingers, or two in a long name. In a short one, no letter is exchanged."""
    size = min(len(first), len(second))
    slips = 2 if size >= 12 else 1
    if size < 4 or abs(len(first) - len(second)) > slips:
        return False
    if size < 6 and len(first) == len(second) and sorted(first) != sorted(second):
        return False
    left = size - slips + abs(len(first) - len(second))
    return not set(combinations(first, left)).isdisjoint(combinations(second, left))
