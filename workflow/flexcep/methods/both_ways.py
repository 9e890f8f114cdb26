"""What a result says where a link would gain by sending both ways at once."""

from flexcep.case.case import Case
from flexcep.case.links import burning_links
from flexcep.methods.outcome import Solution

NAMED = 3
NOISE = 1e-9
"""A smaller gain, as a share of the cost of lost load, is a solver's rounding."""


def caveat(case: Case, solution: Solution | None) -> str:
    """A sentence to append, or nothing. Without a plan, any lossy link may be the cause."""
    links = case.links.loc[burning_links(case)]
    if solution and len(links):
        prices = solution.dispatch["price_per_mwh"].to_dataframe().unstack("bus")["price_per_mwh"]
        ends = prices[links["from_bus"]].to_numpy() + prices[links["to_bus"]].to_numpy()
        cost = (1 - links["efficiency"]) * ends.min(axis=0) + 2 * links["cost_per_mwh"]
        links = links[cost < -NOISE * case.lost_load_cost]
    if links.empty:
        return ""
    names = ", ".join(map(repr, links.index[:NAMED])) + ", ..." * (len(links) > NAMED)
    return (
        f" A lossy link ({names}) could burn energy by sending both ways at once. A written "
        "dispatch may not, but a lower bound lets it, and that can keep the gap open."
    )
