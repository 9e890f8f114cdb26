"""PSS/E RAW files written record by record, and random grids whose true flows are known."""

import numpy as np

SECTIONS = {
    "system": "SYSTEM-WIDE",
    "bus": "BUS",
    "load": "LOAD",
    "shunt": "FIXED SHUNT",
    "droop": "VOLTAGE DROOP CONTROL",
    "gen": "GENERATOR",
    "rating_set": "SWITCHING DEVICE RATING SET",
    "branch": "BRANCH",
    "switch": "SYSTEM SWITCHING DEVICE",
    "transformer": "TRANSFORMER",
    "area": "AREA",
    "dc": "TWO-TERMINAL DC",
    "vsc": "VSC DC LINE",
    "correction": "IMPEDANCE CORRECTION",
    "multi_terminal": "MULTI-TERMINAL DC",
    "multi_section": "MULTI-SECTION LINE",
    "zone": "ZONE",
    "transfer": "INTER-AREA TRANSFER",
    "owner": "OWNER",
    "facts": "FACTS DEVICE",
    "switched_shunt": "SWITCHED SHUNT",
    "gne": "GNE",
    "induction": "INDUCTION MACHINE",
    "substation": "SUBSTATION",
}
SINCE = {"system": 34, "switch": 34, "induction": 33, "substation": 34}
SINCE |= {"shunt": 31, "gne": 32, "droop": 36, "rating_set": 36}
VERSIONS = range(29, 37)
BUSES = ["1,'HIGH',230,3", "2,'MIDDLE',115,2", "3,'LOW',13.8", "4,'OTHER',230"]


def raw(version=33, base_mva=100, **records):
    records = {"bus": BUSES} | records
    keys = [key for key in SECTIONS if version >= SINCE.get(key, 0)]
    assert set(records) <= set(keys)
    if version < 31:
        keys.remove("switched_shunt")
        keys.insert(keys.index("correction"), "switched_shunt")
    lines = [f"0, {base_mva}, {version}, 0, 1, 60.00 / made up", "A title, with 'quote", ""]
    for key, following in zip(keys, [*keys[1:], None], strict=True):
        begin = f", BEGIN {SECTIONS[following]} DATA" if following else ""
        lines += [*records.get(key, []), f"0 / END OF {SECTIONS[key]} DATA{begin}"]
    return "\n".join([*lines, "Q\n"])


def ratings(version, mva):
    return ",".join(map(str, [*mva, *range(904, 913)] if version >= 34 else mva))


def line(version, i, j, x, circuit="1", mva=(0, 0, 0), status=1, shunts="0,0,0,0"):
    name = "'A LINE'," if version >= 34 else ""
    return f"{i},{j},'{circuit} ',0.001,{x},0.02,{name}{ratings(version, mva)},{shunts},{status}"


def generator(version, bus, most_mw, least_mw=0, unit="1", status=1, wind=0, mw=7):
    node, base_load = ("0,", "0,") if version >= 35 else ("", "")
    return (
        f"{bus},'{unit}',{mw},0,50,-50,1.0,0,{node}120,0,1,0,0,1,{status},100,{most_mw},{least_mw},"
        f"{base_load}1,1,0,1,0,1,0,1,{wind},1"
    )


def winding(version, ratio=1.0, kv=0, shift=0, mva=(0, 0, 0), table=0, control=0):
    node = "0," if version >= 35 else ""
    return (
        f"{ratio},{kv},{shift},{ratings(version, mva)},{control},0,{node}1.1,0.9,1.1,0.9,33,{table}"
        ",0,0,0"
    )


def transformer(ends, impedances, *windings, cw=1, cz=1, status=1, circuit="1", zcod=""):
    first = f"{ends},'{circuit}',{cw},{cz},1,0,0,2,'NAME',{status},1,1,0,1,0,1,0,1{zcod}"
    return "\n".join([first, impedances, *windings])


def random_grid(seed):
    """A file in any version and codes, and the flow from the first bus of each of its branches.

    The flows come from ohms and kilovolts, with each transformer as ideal windings around a star of
    impedances, and so from none of the format's per-unit rules.
    """
    random = np.random.default_rng(seed)
    u, version = random.uniform, VERSIONS[seed % 8]
    base_mva, kv = random.choice([100, 1000]), [345, 345, 138, 138, 13.8, 69]
    demand_mw = u(0, 80, 6).round(1)
    lines, units, edges = [], [], {}  # An edge is its ends, its MW per radian and its shift.
    for i, j, circuit in [(1, 2, "1"), (1, 2, "B"), (3, 4, "1")]:
        ohm = u(5, 40)
        lines.append(line(version, i, j, ohm * base_mva / kv[i - 1] ** 2, circuit))
        edges[f"line_{i}_{j}_{circuit}"] = (i - 1, j - 1, kv[i - 1] ** 2 / ohm, 0)
    nodes = len(kv)
    for ends in [(1, 3), (4, 2), (6, 5), (2, 3, 5), (6, 1, 4)]:
        cw, cz, count = *random.integers(1, 4, 2), len(ends)
        bus_kv = np.array([kv[end - 1] for end in ends])
        rated_kv = bus_kv * u(0.95, 1.05, count)
        tapped_kv, shifts = rated_kv * u(0.95, 1.05, count), u(-3, 3, count)
        ratios = tapped_kv / [bus_kv, 1, rated_kv][cw - 1]
        per_kv2 = u(3e-4, 2e-3, count)  # A winding's ohms for each kV squared of its turns
        per_kv2[-1] *= -0.1 if seed % 3 else 1
        pairs = []
        for n in range(3 if count == 3 else 1):
            mva, pair = u(50, 500), per_kv2[n] + per_kv2[(n + 1) % count]
            x = pair * (base_mva if cz == 1 else mva)
            r = x / 20
            pairs += [r * mva * 1e6, np.hypot(r, x), mva] if cz == 3 else [r, x, mva]
        windings = [winding(version, *each) for each in zip(ratios, rated_kv, shifts, strict=True)]
        name, on_tap = f"transformer_{'_'.join(map(str, ends))}_1", bus_kv / tapped_kv
        if count == 2:
            windings[1] = f"{ratios[1]},{rated_kv[1]}"
            edges[name] = (ends[0] - 1, ends[1] - 1, on_tap.prod() / per_kv2.sum(), shifts[0])
        else:
            pairs += [1, 0]
            for n, end in enumerate(ends):
                edges[f"{name}_w{n + 1}"] = (end - 1, nodes, on_tap[n] / per_kv2[n], shifts[n])
            nodes += 1
        buses = ",".join(map(str, [*ends, 0][:3]))
        units.append(transformer(buses, ",".join(map(str, pairs)), *windings, cw=cw, cz=cz))

    start, end, weight, shift = (np.array(part) for part in zip(*edges.values(), strict=True))
    incidence, pushed = np.eye(nodes)[start] - np.eye(nodes)[end], weight * np.radians(shift)
    injection = incidence.T @ pushed - np.pad(demand_mw, (0, nodes - len(kv)))
    angles = np.linalg.solve((incidence.T * weight @ incidence)[1:, 1:], injection[1:])
    text = raw(
        version,
        base_mva,
        bus=[f"{n},'BUS {n}',{level},{1 + 2 * (n == 1)}" for n, level in enumerate(kv, 1)],
        load=[f"{n},'1',1,1,1,{mw},0,0,0,0,0,1,1" for n, mw in enumerate(demand_mw, 1)],
        gen=[generator(version, 1, 900)],
        branch=lines,
        transformer=units,
    )
    return text, dict(zip(edges, weight * (incidence[:, 1:] @ angles) - pushed, strict=True))
