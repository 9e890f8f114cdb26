"""The kinds of value that flags take, as argparse's `type`."""

import csv
import math
from argparse import ArgumentTypeError
from collections.abc import Callable
from typing import Any


def checked(convert: Callable[[str], Any], fits: Callable[[Any], bool], what: str) -> Callable:
    def parse(text: str) -> Any:
        try:
            if fits(value := convert(text)):
                return value
        except ValueError:
            pass
        raise ArgumentTypeError(f"{text!r} is not {what}")

    return parse


def list_of(parse: Callable[[str], Any]) -> Callable[[str], list]:
    return lambda text: list(dict.fromkeys(parse(item.strip()) for item in text.split(",")))


def names(text: str) -> list[str]:
    found = [name.strip() for name in next(csv.reader([text], skipinitialspace=True), [])]
    if not found or not all(found):
        raise ArgumentTypeError(f"{text!r} is not a list of names, such as 13,16")
    return list(dict.fromkeys(found))


share = checked(float, lambda x: 0 <= x < 1, "a fraction from 0 to under 1, such as 0.01")
kv = checked(float, lambda x: 0 <= x < math.inf, "a voltage in kV")
gap = checked(float, lambda x: 0 <= x < 1, "a fraction from 0 to under 1, such as 0.005")
seconds = checked(float, lambda x: x > 0, "a positive number of seconds")
count = checked(int, lambda x: x >= 1, "a whole number of 1 or more")
positive = checked(float, lambda x: 0 < x < math.inf, "a positive number")
