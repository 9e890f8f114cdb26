"""The rule on outages that split the network, in sets of names and with no code of the package."""

import numpy as np


def joined_to(bus, branches):
    part, pairs = {bus}, [{row.from_bus, row.to_bus} for row in branches.itertuples()]
    while more := [pair for pair in pairs if len(pair & part) == 1]:
        part.update(*more)
    return frozenset(part)


def effects(case):
    """For each outage: its branches, those that flows must do without, and the parts cut off."""
    every, plants, order = case.branches, case.generators, list(case.buses.index)
    old = every[~every["candidate"]]

    def size(part):
        mw = plants["existing_mw"][plants["bus"].isin(part)].sum()
        return mw, len(part), -min(map(order.index, part))

    def parts_of(name, out):
        left = old[~old.index.isin(out)]
        return {joined_to(every.at[name, end], left) for end in ("from_bus", "to_bus")}

    for _, rows in case.outages.groupby("outage"):
        names = list(rows["branch"])
        lost = list(names)
        for name in sorted(names, key=lambda name: every.at[name, "candidate"]):
            if len(parts_of(name, lost)) == 2:
                lost.remove(name)
        divided = {
            part for name in names if len(ends := parts_of(name, names)) == 2 for part in ends
        }
        yield names, lost, sorted(divided, key=size)[:-1]


def firm_share(reliability, daily=0.0):
    return max(daily, 1 - 365 * (1 - reliability), 0)


def spare_cover(case, plan):
    """Each part that is cut off, and the MW by which its feeds exceed its firm loads."""
    for names, _, parts in effects(case):
        for part in parts:
            spare = 0.0
            for row in case.branches.itertuples():
                crosses = (row.from_bus in part) != (row.to_bus in part)
                if crosses and row.Index in plan and row.Index not in names:
                    spare += row.rating_mw if np.isnan(row.emergency_mw) else row.emergency_mw
            for row in case.links.itertuples():
                crosses = (row.from_bus in part) != (row.to_bus in part)
                if crosses and (row.to_bus in part or row.reversible):
                    spare += row.efficiency * (row.existing_mw + plan.get(row.Index, 0))
            for row in case.generators.itertuples():
                if row.bus in part and not row.profile:
                    spare += row.existing_mw + plan.get(row.Index, 0)
            for row in case.large_loads[case.large_loads["bus"].isin(part)].itertuples():
                start = 0.0
                for tier in case.tiers[case.tiers["technology"] == row.technology].itertuples():
                    mw, start = (tier.up_to - start) * plan.get(row.Index, 0), tier.up_to
                    spare -= mw * firm_share(tier.reliability, tier.daily_reliability)
            yield part, spare
