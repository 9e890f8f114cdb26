"""A study's one currency, and the costs that it takes from files in another."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PositiveFloat, TypeAdapter, ValidationError

from flexcep.errors import InputError
from flexcep.study.config.document import Keys, Layer, merge
from flexcep.tables.currency import USD

COST_KEYS = frozenset(
    {"capex_per_kw", "fixed_om_per_kw_year", "variable_om_per_mwh", "price_per_mmbtu"}
    | {"cost_per_mwh", "penalty", "lost_load_cost", "tier_shortfall_cost"}
)
_COSTS_BY_KV = ("line_cost_per_mw_km", "transformer_cost_per_mw")
_OF_THE_STUDY = ("currency", "exchange_rates")


@dataclass(frozen=True)
class _Unconverted:
    """A cost in an extended file, which is a fault unless a later file replaces it."""

    value: Any
    cause: str

    def __str__(self) -> str:
        return str(self.value)


def _converted(value: object) -> object:
    if isinstance(value, _Unconverted):
        raise ValueError(value.cause)
    return value


def _code(value: object) -> str:
    if not (isinstance(value, str) and len(value) == 3 and value.isascii() and value.isalpha()):
        raise ValueError("should be a currency's ISO code, such as EUR")
    return value.upper()


Currency = Annotated[str, BeforeValidator(_code)]
Rates = dict[Currency, PositiveFloat]
Cost = Annotated[float, BeforeValidator(_converted)]
NonNegativeCost = Annotated[float, Field(ge=0), BeforeValidator(_converted)]
PositiveCost = Annotated[float, Field(gt=0), BeforeValidator(_converted)]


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
    if faults := [fault for file in files for fault in _misplaced(file)]:
        raise InputError(*faults)
    settings = merge(files)
    try:
        stated = [merge(files[: end + 1]).get("currency") for end in range(len(files))]
        codes = [code and _code(code) for code in stated]
        rates = TypeAdapter(Rates).validate_python(settings.get("exchange_rates") or {})
    except (ValueError, ValidationError):
        return files  # The check of the settings reports it.
    currency = codes[-1] or USD

    def convert(value: Any, keys: Keys, code: str | None) -> Any:
        if isinstance(value, dict):
            return {key: convert(item, (*keys, key), code) for key, item in value.items()}
        if isinstance(value, list):
            return [convert(item, (*keys, at), code) for at, item in enumerate(value)]
        if value is None or not _is_cost(keys, settings):
            return value
        if code is None:
            cause = f"is in a file that names no currency, under a study in {currency}"
            return _Unconverted(value, f"{cause}; set currency in that file, or give the cost anew")
        if code not in rates:
            return _Unconverted(value, without_rate(code, currency))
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


def _is_cost(keys: Keys, settings: dict[str, Any]) -> bool:
    """Whether the value under some keys is a cost. A sweep's values are those of its setting."""
    if keys[0] == "sweeps" and keys[2:3] == ("values",):
        sweep = (settings.get("sweeps") or {}).get(keys[1]) or {}
        keys = (*str(sweep.get("setting")).split("."), *keys[4:])
    return keys[-1] in COST_KEYS or (len(keys) > 1 and keys[-2] in _COSTS_BY_KV)


def _misplaced(file: Layer) -> list[str]:
    """A grid, an experiment or a sweep cannot have a currency of its own."""
    places = [
        file.place((section, name, key))
        for section in ("grids", "experiments")
        for name in file.under(section).settings
        for key in _OF_THE_STUDY
        if key in file.under(section, name).settings
    ]
    places += [
        file.place(("sweeps", name, "setting"))
        for name in file.under("sweeps").settings
        if str(file.under("sweeps", name).settings.get("setting")).startswith(_OF_THE_STUDY)
    ]
    return [
        f"{place}: a study has one currency; set this at the top of the file" for place in places
    ]
