"""What a header says: its words, and the unit of load in it."""

import re

import pandas as pd

from flexcep.io.file_log import FileLog, some

_QUANTITY = r"load|demand|power|energy|consumption|usage|value|total|net|gross|avg|last|in"
_UNIT = re.compile(
    rf"""(?ix)
    # A unit begins a word, or follows a quantity (demandkw) or a change of case (ZoneKW).
    (?: (?<![a-z]) | (?-i:(?<=[a-z])(?=[KMGT])|(?=kW)) | {_QUANTITY} )
    (?P<unit>
      (?: (?:thousand|million|万|(?<=[(\[])x?\ ?(?:10+|1,000|'?000)) s?\ ?(?:of\ )? )?
      (?P<symbol>
        (?: (?:kilo|mega|giga|tera)\ ? | [kmgt] | [kmg][ _](?=w) )?
        (?: (?:watts?|w) (?:[-_ .·*]?(?:hours?|hrs?|stunden?) | [.·*-]?h | [ _]h(?=\W*$))?
          | vah? | joules? | j )
        (?:\ ?/\ ?h(?:r|our)?)? ) )
    (?P<suffix> (?<=w)(?:el|e|a|avg|med) )?
    (?: (?![a-z]) | (?-i:(?=[A-Z][a-z])) | (?={_QUANTITY}) )"""
)
_ALSO_A_NAME = re.compile(r"w(?:el|h|avg|med|atts?)?|tw[ea]?|[kmg](?:w[ea]|[ _]w)|t?vah?|[kmgt]j")


def words(header: str) -> list[str]:
    """The words of a header such as 'HourEnding (UTC)', in lower case."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header).casefold())


def mentions(header: str, choices: str) -> bool:
    """Whether a header has any of the words in `choices`."""
    return not set(words(header)).isdisjoint(choices.split())


def named_column(cells: pd.DataFrame, name: str, setting: str, log: FileLog) -> str:
    """The column that a setting names, whatever its case and spacing, with or without its unit."""
    alike = [column for column in cells if "".join(words(column)) == "".join(words(name))]
    alike = alike or [column for column in cells if words(without_unit(column)) == words(name)]
    if name not in cells and len(alike) != 1:
        raise log.error(f"{setting} is '{name}', but the columns are {some(cells.columns)}")
    return name if name in cells else alike[0]


def load_units(text: str) -> list[str]:
    """The units in text such as 'DemandKW' or 'Load (megawatt hours)', but not that of a price."""
    return [found["unit"] for found in _find_units(text)]


def without_unit(text: str) -> str:
    """'North' of 'North (kW)', and nothing of 'kW'."""
    for found in _find_units(text)[-1:]:
        before = re.sub(r"(?:(?<![a-z])in)?[\s_(\[,]*$", "", text[: found.start("unit")])
        return (before + text[found.end() :].lstrip(")]")).strip(" _")
    return text


def _find_units(text: str) -> list[re.Match[str]]:
    return [found for found in _UNIT.finditer(text) if _is_unit_of_values(found)]


def _is_unit_of_values(found: re.Match[str]) -> bool:
    """Letters such as W, TW or GJ may be a name, unless they are in brackets or end 'load_w'."""
    before, after = found.string[: found.start("unit")], found.string[found.end() :]
    letters = (found["symbol"] + (found["suffix"] or "")).lower()
    if letters in ("we", "wa", "j") or re.search(r"(/|\bper[ _])\s*$", before):
        return False
    return (
        not _ALSO_A_NAME.fullmatch(letters)
        or (before.endswith(("(", "[")) and after.startswith((")", "]")))
        or (bool(re.search(rf"(?i)(?:{_QUANTITY})[ _]$", before)) and not after)
        or (letters.startswith("watt") and not before + after)
    )
