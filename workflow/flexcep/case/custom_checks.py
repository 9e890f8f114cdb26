"""The rules of the custom tables. They matter if a case is changed after it was extended."""

from flexcep.case import schema
from flexcep.tables.columns import Records


def check_custom(tables: dict[str, Records], periods: int, profiles: list[str]) -> None:
    """Add their faults to the three tables."""
    own, rows, terms = (tables[f"custom_{name}"] for name in ("variables", "constraints", "terms"))
    if own.frame.empty and rows.frame.empty and terms.frame.empty:
        return
    own.refuse_unknown("stage", schema.STAGES, f"one of {', '.join(schema.STAGES)}")
    own.refuse_unknown("bus", set(tables["buses"].frame["bus"]), "a known bus")
    is_invested = own.frame["stage"] == "investment"
    own.refuse("lower", is_invested & (own.frame["lower"] != 0), "an investment starts at 0")
    is_open = own.frame[["lower", "upper"]].isna().any(axis=1)
    own.refuse("upper", (is_invested | (own.frame["bus"] != "")) & is_open, "needs both bounds")
    own.refuse("upper", own.frame["upper"] < own.frame["lower"], "{} is below the lower bound")
    rows.refuse_unknown("scope", schema.SCOPES, f"one of {', '.join(schema.SCOPES)}")
    rows.refuse(
        "periods",
        rows.frame["periods"].fillna(periods) != periods,
        f"is for days of {{}} periods, and the case has {periods}; run the hook again",
    )
    terms.refuse_unknown("constraint", set(rows.frame["constraint"]), "a custom constraint")
    terms.refuse_unknown("quantity", schema.QUANTITIES, "a quantity of the model")

    def names(table: str) -> set[str]:
        return set(tables[table].frame.iloc[:, 0])

    circuits = tables["branches"].frame.query("candidate")["branch"]
    sized = ("generators", "storage", "large_loads", "links")
    assets = {*circuits, *own.frame["variable"][is_invested]}.union(*map(names, sized))
    items = {quantity: names(table) for quantity, table in schema.OPERATION.items()}
    items |= {"demand": names("buses"), "availability": set(profiles), "capacity": assets}
    items |= {"custom": set(own.frame["variable"][~is_invested]), "constant": {""}}
    frame = terms.frame
    is_known = [item in items.get(q, [item]) for q, item in frame[["quantity", "item"]].to_numpy()]
    terms.refuse("item", ~frame.assign(known=is_known)["known"].astype(bool), "the case has no {}")
    terms.refuse_unknown("times", assets, "an asset of the case")
    is_of_day = ~frame["quantity"].isin(["capacity", "constant"])
    terms.refuse("period", is_of_day & ~(frame["period"] < periods), "is no period of the day")
    terms.refuse("tier", (frame["quantity"] == "served") & frame["tier"].isna(), "is blank")
    is_ruled = frame["constraint"].isin(rows.frame.query("scope == 'investment'")["constraint"])
    terms.refuse("quantity", is_ruled & is_of_day, "{} is no investment")
    is_multiplied = (frame["times"] != "") & ~frame["quantity"].isin(schema.SERIES)
    terms.refuse("times", is_multiplied, "{} may multiply only a series")
