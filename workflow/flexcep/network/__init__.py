"""The shape of the network, and the factors that give its flows: once, for all who need them.

    shift_factors.py   flows from injections (PTDF)
    angle_bounds.py    a valid big-M, in the whole network and after an outage
    topology.py        a case's islands, corridors and big-M
    outages.py         what each outage takes out, and which parts it cuts off
    grid.py            the branches and outages as arrays
    outage_factors.py  flows after outages (LODF), for one set of built circuits
    screening.py       the ratings that a dispatch would break after an outage
    outage_rows.py     such a rating, as a row that holds whatever is built
    interfaces.py      the transport model, as rows on sets of buses
    hosting.py         a rough measure of what a bus can take

Branches, buses and outages are known by their positions. A *circuit* is a candidate branch.
"""
