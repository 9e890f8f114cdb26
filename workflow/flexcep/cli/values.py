"""The lists that flags take, as argparse's `type`."""

import csv
from argparse import ArgumentTypeError
from collections.abc import Callable
from typing import Any


def list_of(parse: Callable[[str], Any]) -> Callable[[str], list]:
    return lambda text: list(dict.fromkeys(parse(item.strip()) for item in text.split(",")))


def names(text: str) -> list[str]:
    found = [name.strip() for name in next(csv.reader([text], skipinitialspace=True), [])]
    if not found or not all(found):
        raise ArgumentTypeError(f"{text!r} is not a list of names, such as 13,16")
    return list(dict.fromkeys(found))
