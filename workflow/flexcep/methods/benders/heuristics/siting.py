"""First guesses at where large units go.

A fraction of a unit fits almost anywhere, so the relaxation says little about that.
"""

import math

import numpy as np

from flexcep.components import catalogue
from flexcep.methods.benders.domain import WHOLE, Domain
from flexcep.methods.benders.relaxation import Relaxation, RelaxedSolution, StoppingRule
from flexcep.network.hosting import hosting_mw
from flexcep.problem import CompiledCase, Iterate

SITE_MARGIN = 1.2
"""A site is cramped if the grid cannot take that many units there, beside existing plants."""
SITING_SHARE = 0.1
BRIEFLY = StoppingRule(gap=2e-3, rounds=2, exhaustive=False)
"""Large units worth that share of the cost are placed at a time, and then get these rounds."""


def room_mw(compiled: CompiledCase) -> tuple[np.ndarray, np.ndarray]:
    """(candidate,): what the grid can host at each site of whole units, and what stands there."""
    table, case = compiled.candidates, compiled.case
    sites = np.flatnonzero(compiled.integer & (compiled.is_source | compiled.is_load))
    hosted_mw = np.full(len(table), np.inf)
    hosted_mw[sites] = hosting_mw(case, compiled.topology, compiled.bus[sites])
    existing_mw = (
        catalogue.decisions(case).query("role == 'source'").groupby("bus")["existing"].sum()
    )
    taken_mw = table["bus"].map(existing_mw).fillna(0.0) * compiled.is_source
    return hosted_mw, taken_mw.to_numpy(float)


def cramped(compiled: CompiledCase) -> np.ndarray:
    """(candidate,): the sites at which the grid could hardly take a whole unit."""
    hosted_mw, taken_mw = room_mw(compiled)
    return hosted_mw < taken_mw + SITE_MARGIN * compiled.candidates["step"].to_numpy(float)


def alike(compiled: CompiledCase) -> list[np.ndarray]:
    """The sets of plants' and loads' sites that only the network can tell apart."""
    same = ["kind", "technology", "step", "integer", "annual_cost", "operation"]
    groups = compiled.candidates.groupby(same, dropna=False).indices.values()
    return [sites for sites in groups if (compiled.is_source | compiled.is_load)[sites[0]]]


def where_there_is_room(compiled: CompiledCase, build: np.ndarray) -> np.ndarray:
    """Move whole units among sites that are alike, so that the grid is least loaded at each."""
    build, step = build.copy(), compiled.candidates["step"].to_numpy(float)
    hosted_mw, taken_mw = room_mw(compiled)
    for sites in alike(compiled):
        if compiled.integer[sites[0]]:
            units, build[sites] = round(build[sites].sum()), 0.0
            for _ in range(units):
                loading = (taken_mw + (build + 1) * step) / hosted_mw
                open_ = sites[build[sites] < compiled.most[sites]]
                build[open_[loading[open_].argmin()]] += 1
    return build


def spread(compiled: CompiledCase, build: np.ndarray) -> np.ndarray:
    """Share new generation among the sites that only the network can tell apart."""
    build, roomy = build.copy(), compiled.most * ~cramped(compiled)
    for sites in alike(compiled):
        if compiled.is_source[sites[0]]:
            most = (roomy if roomy[sites].sum() > 2 * build[sites].sum() else compiled.most)[sites]
            build[sites] = most * build[sites].sum() / most.sum()
    return build


def site_large_units(
    relaxation: Relaxation, domain: Domain, point: Iterate
) -> tuple[Domain, RelaxedSolution | None]:
    """Fix each large technology's total as the cuts advise, then place its units a few at a time.

    Two sites may both be favoured only while they share one unit, so rounds come in between.
    """
    decisions = relaxation.decisions
    domain, totals = _with_totals(relaxation, domain, point)
    relaxed = relaxation.converge(domain, point, BRIEFLY)
    for total in totals:
        sites = decisions.sites_of(total)
        while relaxed and (left := round(domain.lower[total] - domain.lower[sites].sum())) > 0:
            batch = SITING_SHARE * abs(relaxed.solution.objective) / decisions.weight[total]
            domain = _placed(domain, sites, relaxed.centre, int(np.clip(batch, 1, left)))
            relaxed = relaxation.converge(domain, relaxed.centre, BRIEFLY)
        domain = domain.fixed(sites, domain.lower)
    return domain, relaxed


def _with_totals(
    relaxation: Relaxation, domain: Domain, point: Iterate
) -> tuple[Domain, list[int]]:
    """Also close the cramped sites of those totals that have enough others."""
    decisions, is_cramped = relaxation.decisions, cramped(relaxation.compiled)
    values, weight = decisions.of(point.build), decisions.weight
    is_site = np.r_[decisions.totals.any(axis=0), np.zeros(len(decisions.totals), bool)]
    counts = np.flatnonzero(decisions.integer & ~decisions.is_branch & ~is_site)
    large = counts[decisions.is_large(point.build)[counts]]
    totals = []
    for count in large[np.argsort(-weight[large], kind="stable")].tolist():
        near = sorted({math.floor(values[count] + WHOLE), math.ceil(values[count] - WHOLE)})
        costs = [relaxation.master.objective_after(domain, (count, n, n)) for n in near]
        units = near[np.argmin(costs)]
        domain = domain.narrowed((count, units, units))
        if decisions.is_total[count]:
            totals.append(count)
            sites = decisions.sites_of(count)
            if domain.upper[sites[~is_cramped[sites]]].sum() > units:
                domain = domain.fixed(sites[is_cramped[sites]], np.zeros(decisions.assets))
    return domain, totals


def _placed(domain: Domain, sites: np.ndarray, point: Iterate, units: int) -> Domain:
    """With that many more units, each where a point has the most that is not yet placed."""
    for _ in range(units):
        open_ = sites[domain.lower[sites] < domain.upper[sites]]
        site = open_[np.argmax(point.build[open_] - domain.lower[open_])]
        domain = domain.narrowed((site, domain.lower[site] + 1, math.inf))
    return domain
