"""The branches and links of a case: the existing ones, and candidates with their yearly costs."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from flexcep.errors import InputError
from flexcep.io.network import Network
from flexcep.study.building.catalogue import annuity
from flexcep.study.building.rows import read_rows
from flexcep.study.config.assumptions import Schema, Transmission

_ENDS = ["from_bus", "to_bus"]
_RATINGS = ["rating_mw", "emergency_mw"]
_KEPT = [*_ENDS, *_RATINGS, "reactance_pu", "shift_deg", "candidate", "annual_cost"]
_LINE_KV_RATIO = 1.1
"""Ends whose voltages differ by more than this factor are joined by a transformer."""


class CandidateBranch(Schema):
    """A row of a table of candidate branches, which names them in a column `branch`."""

    from_bus: str
    """One end."""
    to_bus: str
    """The other end."""
    reactance_pu: float
    """Its reactance on the network's MVA base."""
    rating_mw: PositiveFloat
    """The most that it carries."""
    emergency_mw: PositiveFloat | None = None
    """Its rating after an outage. By default from `security.emergency_factor`."""
    shift_deg: float = 0
    """Its phase shift."""
    annual_cost: NonNegativeFloat | None = None
    """Its cost in $/year. By default from its rating, voltage and length."""
    length_km: PositiveFloat | None = None
    """Its length. By default from its reactance and voltage."""

    @model_validator(mode="after")
    def _is_a_branch(self) -> Self:
        if self.from_bus == self.to_bus or not self.reactance_pu:
            raise ValueError("needs two different buses, and a reactance_pu that is not zero")
        return self


class Link(Schema):
    """A row of a table of links, which names them in a column `link`."""

    from_bus: str
    """The bus that sends."""
    to_bus: str
    """The bus that receives."""
    existing_mw: NonNegativeFloat = 0
    """The capacity in place."""
    max_new_mw: NonNegativeFloat = 0
    """The most that may be built, in any size."""
    annual_cost_per_mw: NonNegativeFloat | None = None
    """The cost of new capacity in $/MW-year. Needed with `max_new_mw`."""
    cost_per_mwh: float = 0
    """The cost of sending, in $/MWh."""
    efficiency: Annotated[float, Field(gt=0, le=1)] = 1
    """The share that arrives."""
    reversible: bool = True
    """Whether it can also send back."""

    @model_validator(mode="after")
    def _is_a_link(self) -> Self:
        if self.from_bus == self.to_bus:
            raise ValueError("needs two different buses")
        if self.max_new_mw and self.annual_cost_per_mw is None:
            raise ValueError("has max_new_mw, so it needs annual_cost_per_mw")
        return self


def make_links(network: Network, settings: Transmission, currency: str) -> pd.DataFrame:
    """The case's link table: the network's own, and those of the tables."""
    listed = _listed(settings.link_tables, Link, "link", network, currency)
    if not (parts := [part for part in (network.links, listed) if len(part)]):
        return listed
    links = pd.concat(parts)
    cost = links["annual_cost_per_mw"].astype(float).fillna(0.0)
    return links.assign(annual_cost_per_mw=cost * settings.cost_factor)


def make_branches(network: Network, settings: Transmission, currency: str) -> pd.DataFrame:
    """The case's branch table: the network's own, the listed candidates and the parallel ones."""
    branches = network.branches.reindex(columns=[*_KEPT, "length_km"])
    parallel = _parallel(branches) if settings.parallel_candidates else branches[:0]
    offered = replace(network, branches=pd.concat([branches, parallel]))
    listed = _listed(settings.candidate_tables, CandidateBranch, "branch", offered, currency)
    parts = [branches, listed.assign(candidate=True), parallel]
    table = pd.concat([part for part in parts if len(part)] or [branches])
    table["annual_cost"] = table["annual_cost"].astype(float)
    if (unpriced := table["candidate"] & table["annual_cost"].isna()).any():
        factor = annuity(settings.wacc, settings.recovery_years)
        table.loc[unpriced, "annual_cost"] = factor * _investment(
            table[unpriced], network, settings
        )
    table["annual_cost"] *= settings.cost_factor
    table[_RATINGS] = table[_RATINGS].astype(float) * settings.rating_factor
    return table[_KEPT]


def _listed(
    tables: Iterable[Path], model: type[Schema], key: str, network: Network, currency: str
) -> pd.DataFrame:
    """The rows of the user's tables. Each joins two buses of the network, under a new name."""
    known = dict.fromkeys(_ENDS, ("bus of the network", network.buses.index))
    rows = read_rows(tables, model, key, currency, known)
    taken = {*network.links.index, *network.branches.index}
    for row in rows:
        if row.name in taken:
            raise InputError(
                f"{row.place}, column {key}: '{row.name}' names another branch or link"
            )
        taken.add(row.name)
    return pd.DataFrame([dict(row.values) for row in rows], [row.name for row in rows])


def _parallel(branches: pd.DataFrame) -> pd.DataFrame:
    """A copy of each corridor's first existing branch with a rating and a positive reactance."""
    plain = branches.query("not candidate and rating_mw > 0 and reactance_pu > 0")
    first = plain[~pd.DataFrame(np.sort(plain[_ENDS])).duplicated().to_numpy()]
    copies = first.assign(candidate=True, annual_cost=np.nan)
    return copies.set_axis("new_" + copies.index.str.removeprefix("branch_"))


def _investment(branches: pd.DataFrame, network: Network, settings: Transmission) -> np.ndarray:
    """In $: a line by its MW-km, a transformer by its MW."""
    ends = np.array([network.buses["base_kv"][branches[end]] for end in _ENDS], dtype=float)
    if len(unknown := branches.index[~(ends > 0).all(axis=0)]):
        raise InputError(
            f"transmission: {len(unknown)} candidate branches, such as '{unknown[0]}', cannot be "
            "costed, as the network gives their buses no voltage; list the candidates with their "
            "annual_cost in candidate_tables, and set parallel_candidates to false"
        )
    kv = ends.max(axis=0)
    line = kv <= _LINE_KV_RATIO * ends.min(axis=0)
    ohm = branches["reactance_pu"].abs().to_numpy(float) * kv**2 / network.base_mva
    estimate_km = ohm / _nearest(settings.reactance_ohm_per_km, kv)
    length_km = branches["length_km"].to_numpy(float)
    length_km = np.where(length_km > 0, length_km, estimate_km)

    per_mw = np.where(
        line,
        _nearest(settings.line_cost_per_mw_km, kv) * length_km,
        _nearest(settings.transformer_cost_per_mw, kv),
    )
    if (lacking := np.isnan(per_mw)).any():
        key = "line_cost_per_mw_km" if line[lacking][0] else "transformer_cost_per_mw"
        raise InputError(f"transmission.{key}: is needed to cost '{branches.index[lacking][0]}'")
    return per_mw * branches["rating_mw"].to_numpy(float)


def _nearest(by_kv: Mapping[float, float], kv: np.ndarray) -> np.ndarray:
    """NaN if there are no figures."""
    levels, values = np.array(sorted(by_kv.items()) or [(0, np.nan)]).T
    return values[abs(levels - kv[:, None]).argmin(axis=1)]
