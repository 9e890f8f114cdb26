"""That every cost and emission rate of a case is known, in the study's currency."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from flexcep.errors import InputError
from flexcep.io.network import Network
from flexcep.io.pypsa.network import PypsaNetwork
from flexcep.study.building.catalogue import Entry
from flexcep.study.config.assumptions import Assumptions
from flexcep.study.config.currency import rate, without_rate
from flexcep.tables.currency import USD

LOST_LOAD_USD_PER_MWH = 10_000.0


def in_study_currency(network: Network, setup: Assumptions) -> Network:
    """Case tables must be in it already. Any other network's costs are converted, or left out."""
    source, own = setup.network.file or setup.network.builtin, network.currency or setup.currency
    if network.tables and own != setup.currency:
        raise InputError(
            f"{source}: is in {own}, but the study is in {setup.currency}; give its costs in "
            f"{setup.currency}, with currency: {setup.currency} in its case.yaml"
        )
    if network.tables:
        return network
    if not setup.network.file_costs:
        return replace(network, links=network.links.assign(cost_per_mwh=0.0))
    if (factor := rate(own, setup.currency, setup.exchange_rates)) is None:
        raise InputError(f"network.file_costs: {source} {without_rate(own, setup.currency)}")
    generators, links = (
        table.assign(cost_per_mwh=factor * table.get("cost_per_mwh", 0))
        for table in (network.generators, network.links)
    )
    if unpriced := ", ".join(links.index[links["cost_per_mwh"].isna()]):
        raise InputError(f"network.file_costs: dclinecost has no convex curve for {unpriced}")
    return replace(network, generators=generators, links=links)


def shedding_cost(setup: Assumptions, network: Network) -> float:
    own = network.lost_load_cost if isinstance(network, PypsaNetwork) else None
    if given := setup.lost_load_cost or own:
        return given
    if factor := rate(USD, setup.currency, setup.exchange_rates):
        return factor * LOST_LOAD_USD_PER_MWH
    raise InputError(f"lost_load_cost: its default {without_rate(USD, setup.currency)}")


def figure_faults(
    setup: Assumptions, assets: pd.DataFrame, catalogue: Mapping[str, Entry]
) -> Iterator[str]:
    """The figures that the assets need and lack. What cannot be built needs no investment cost."""
    unpriced = assets["annual_cost_per_mw"].isna() & (assets["max_new_mw"] > 0)
    for name in assets.loc[unpriced, "technology"].unique():
        yield from catalogue[name].investment_faults
    for name in assets.loc[assets["cost_per_mwh"].isna(), "technology"].unique():
        yield from catalogue[name].running_faults
    if any(limit.emissions for limit in setup.limits.values()):
        for entry in map(catalogue.__getitem__, assets["technology"].unique()):
            if pd.isna(entry.co2_t_per_mwh):
                yield (
                    f"fuels.{entry.given.fuel}.co2_kg_per_mmbtu: is needed, as a limit counts "
                    "emissions; give 0 if it has none"
                )
