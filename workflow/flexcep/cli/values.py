"""The kinds of value that flags take, as argparse's `type`."""

import csv
import math
from argparse import ArgumentTypeError
from collections.abc import Callable
from typing import Any

from flexcep.errors import InputError
from flexcep.runtime.settings import COUNT, KV, SECONDS, SHARE, Domain


def flag_type(domain: Domain) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        try:
            return domain.parse(text)
        except InputError as error:
            raise ArgumentTypeError(str(error)) from None

    return parse


def list_of(parse: Callable[[str], Any]) -> Callable[[str], list]:
    return lambda text: list(dict.fromkeys(parse(item.strip()) for item in text.split(",")))


def names(text: str) -> list[str]:
    found = [name.strip() for name in next(csv.reader([text], skipinitialspace=True), [])]
    if not found or not all(found):
        raise ArgumentTypeError(f"{text!r} is not a list of names, such as 13,16")
    return list(dict.fromkeys(found))


share, kv, seconds, count = map(flag_type, (SHARE, KV, SECONDS, COUNT))
positive = flag_type(Domain(float, lambda x: 0 < x < math.inf, "a positive number"))
