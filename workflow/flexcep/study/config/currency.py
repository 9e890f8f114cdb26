"""A study's one currency, and the costs that it takes from files in another."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

from pydantic import BeforeValidator, PositiveFloat, TypeAdapter

from flexcep.study.config.faults import Refused
from flexcep.study.config.layers import Keys, Layer, merge
from flexcep.tables.currency import USD

COST_KEYS = frozenset(
    {"capex_per_kw", "fixed_om_per_kw_year", "variable_om_per_mwh", "price_per_mmbtu"}
    | {"cost_per_mwh", "penalty", "lost_load_cost", "tier_shortfall_cost"}
)
_COSTS_BY_KV = frozenset({"line_cost_per_mw_km", "transformer_cost_per_mw"})


def _code(value: object) -> str:
    if not (isinstance(value, str) and len(value) == 3 and value.isascii() and value.isalpha()):
        raise ValueError("should be a currency's ISO code, such as EUR")
    return value.upper()


Currency = Annotated[str, BeforeValidator(_code)]
Rates = dict[Currency, PositiveFloat]


def rate(foreign: str, currency: str, rates: Mapping[str, float]) -> float | None:
    """The factor that takes a cost to the study's currency, if it is known."""
    return 1.0 if foreign == currency else rates.get(foreign)


def without_rate(foreign: str, currency: str) -> str:
    """The end of a message about a cost that has no rate."""
    return (
        f"is in {foreign}, but the study is in {currency}; use a cost in {currency}, or set "
        f"exchange_rates: {{{foreign}: the {currency} that one {foreign} is worth}}"
    )


def in_one_currency(files: list[Layer]) -> list[Layer]:
    """A config's files, the furthest first, with their costs in the currency of the last."""
    config = replace(files[-1], settings=merge(files))
    try:
        stated = [merge(files[: end + 1]).get("currency") for end in range(len(files))]
        codes = [code and _code(code) for code in stated]
        rates = TypeAdapter(Rates).validate_python(config.settings.get("exchange_rates") or {})
    except ValueError:
        return files  # The check of the settings reports it.
    currency = codes[-1] or USD

    def convert(value: Any, keys: Keys, code: str | None) -> Any:
        setting = _setting(keys, config)
        if setting != keys and setting[:1] in [("currency",), ("exchange_rates",)]:
            return Refused("a study has one currency; set this at the top of the file")
        if isinstance(value, dict):
            return {key: convert(item, (*keys, key), code) for key, item in value.items()}
        if isinstance(value, list):
            return [convert(item, (*keys, at), code) for at, item in enumerate(value)]
        is_cost = COST_KEYS & {*setting[-1:]} or _COSTS_BY_KV & {*setting[-2:-1]}
        if value is None or not is_cost or (code or USD) == currency:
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
        replace(file, settings=convert(file.settings, (), code))
        for file, code in zip(files, codes, strict=True)
    ]


def _setting(keys: Keys, config: Layer) -> Keys:
    """The keys that a value of a grid, an experiment or a sweep would have at the top."""
    match keys:
        case ("grids" | "experiments", _, *inner):
            return tuple(inner)
        case ("sweeps", name, "values", _, *inner):
            swept = config.under("sweeps", str(name)).settings.get("setting")
            return (*str(swept).split("."), *inner)
    return keys
