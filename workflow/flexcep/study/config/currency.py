"""A study's one currency, and the costs that it takes from files in another."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Annotated, Any

from pydantic import BeforeValidator, PositiveFloat, TypeAdapter

from flexcep.errors import InputError
from flexcep.study.config.faults import Refused
from flexcep.study.config.layers import Keys, Layer, merge
from flexcep.tables.currency import USD

COST_KEYS = frozenset(
    {"capex_per_kw", "fixed_om_per_kw_year", "variable_om_per_mwh", "price_per_mmbtu"}
    | {"cost_per_mwh", "penalty", "lost_load_cost", "tier_shortfall_cost"}
)
_COSTS_BY_KV = ("line_cost_per_mw_km", "transformer_cost_per_mw")
_OF_THE_STUDY = ("currency", "exchange_rates")


def _code(value: object) -> str:
    if not (isinstance(value, str) and len(value) == 3 and value.isascii() and value.isalpha()):
        raise ValueError("should be a currency's ISO code, such as EUR")
    return value.upper()


Currency = Annotated[str, BeforeValidator(_code)]
Rates = dict[Currency, PositiveFloat]


def rate(foreign: str, currency: str, rates: Mapping[str, float]) -> float | None:
    """The factor that takes a cost to the study's currency, if it is known."""
    return 1.0 if foreign == currency else rates.get(foreign)


def without_rate(foreign: str, currency: str, remedy: str = "give it in") -> str:
    """The end of a message about a cost that has no rate."""
    return (
        f"is in {foreign}, but the study is in {currency}; {remedy} {currency}, or set "
        f"exchange_rates: {{{foreign}: the {currency} that one {foreign} is worth}}"
    )


def in_one_currency(files: list[Layer]) -> list[Layer]:
    """A config's files, the furthest first, with their costs in the currency of the last."""
    if places := [place for file in files for place in _misplaced(file)]:
        cause = "a study has one currency; set this at the top of the file"
        raise InputError(*(f"{place}: {cause}" for place in places))
    settings = merge(files)
    try:
        stated = [merge(files[: end + 1]).get("currency") for end in range(len(files))]
        codes = [code and _code(code) for code in stated]
        rates = TypeAdapter(Rates).validate_python(settings.get("exchange_rates") or {})
    except ValueError:
        return files  # The check of the settings reports it.
    currency = codes[-1] or USD

    def convert(value: Any, keys: Keys, code: str | None) -> Any:
        if isinstance(value, dict):
            return {key: convert(item, (*keys, key), code) for key, item in value.items()}
        if isinstance(value, list):
            return [convert(item, (*keys, at), code) for at, item in enumerate(value)]
        if value is None or not _is_cost(keys, replace(files[-1], settings=settings)):
            return value
        if code is None:
            cause = f"is in a file that names no currency, under a study in {currency}"
            return Refused(f"{cause}; set currency in that file, or give the cost anew")
        if code not in rates:
            return Refused(without_rate(code, currency))
        try:
            return f"{float(value) * rates[code]:.12g}"
        except ValueError:
            return value

    return [
        file
        if (code or USD) == currency
        else replace(file, settings=convert(file.settings, (), code))
        for file, code in zip(files, codes, strict=True)
    ]


def _is_cost(keys: Keys, config: Layer) -> bool:
    """Whether the value under some keys is a cost. A sweep's values are those of its setting."""
    if keys[0] == "sweeps" and keys[2:3] == ("values",):
        keys = (*_swept(config, str(keys[1])).split("."), *keys[4:])
    return keys[-1] in COST_KEYS or (len(keys) > 1 and keys[-2] in _COSTS_BY_KV)


def _swept(file: Layer, sweep: str) -> str:
    return str(file.under("sweeps", sweep).settings.get("setting"))


def _misplaced(file: Layer) -> Iterator[str]:
    """Where a grid, an experiment or a sweep has a currency of its own."""
    for section in ("grids", "experiments"):
        for name in file.under(section).settings:
            own = file.under(section, name).only(_OF_THE_STUDY)
            yield from (own.place((key,)) for key in own.settings)
    for name in file.under("sweeps").settings:
        if _swept(file, name).startswith(_OF_THE_STUDY):
            yield file.place(("sweeps", name, "setting"))
