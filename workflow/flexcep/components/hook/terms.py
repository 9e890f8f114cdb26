"""A hook's Pyomo expressions as sums of terms on the quantities of `case/custom.py`."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

from pyomo.repn import generate_standard_repn

from flexcep.case.schema import SERIES
from flexcep.components.hook.symbols import Symbols
from flexcep.components.tags import Expression


class Refused(Exception):
    """Why something that a hook has added cannot be taken. It continues that thing's name."""


class Quantity(NamedTuple):
    """The columns of a term, but for its constraint and its coefficient."""

    quantity: str
    item: str = ""
    tier: int | None = None
    period: int | None = None
    times: str = ""

    @property
    def is_of_day(self) -> bool:
        return self.period is not None


CONSTANT = Quantity("constant")
Sum = dict[Quantity, float]


class Linear(NamedTuple):
    """An expression: its own terms, and those on the day that `yearly` takes the expectation of."""

    plain: Sum
    expected: Sum

    @property
    def is_of_day(self) -> bool:
        return any(quantity.is_of_day for quantity in self.plain)


class Terms:
    def __init__(self, model: Symbols, own: dict[int, Quantity]) -> None:
        """`own` has the hook's variables, by their `id`."""
        self.model, self.own = model, own
        self.sizes = model.assets[["existing", "step"]].to_dict("index")
        self.profile_of = model.case.generators["profile"].to_dict()

    def read(self, expression: Expression) -> Linear:
        parts = generate_standard_repn(expression, quadratic=True)
        if parts.nonlinear_expr is not None:
            raise Refused(f"is not linear: it has {parts.nonlinear_expr}")
        plain: Sum = defaultdict(float, {CONSTANT: parts.constant})
        expected: Sum = defaultdict(float)
        for variable, a in zip(parts.linear_vars, parts.linear_coefs, strict=True):
            if variable.parent_component() is self.model.yearly_total:
                for quantity, b in self.yearly(self.model.totals[variable.index()]).items():
                    (expected if quantity.is_of_day else plain)[quantity] += a * b
            else:
                for quantity, b in self._of(variable).items():
                    plain[quantity] += a * b
        for pair, a in zip(parts.quadratic_vars, parts.quadratic_coefs, strict=True):
            for quantity, b in self._product(*pair).items():
                plain[quantity] += a * b
        if not all(map(math.isfinite, [*plain.values(), *expected.values()])):
            raise Refused("has a coefficient that is not a finite number")
        return Linear(*({q: a for q, a in each.items() if a} for each in (plain, expected)))

    def yearly(self, each_day: Expression) -> Sum:
        linear = self.read(each_day)
        if linear.expected:
            raise Refused("takes a yearly total as something of a single day")
        return {quantity: self.model.days_per_year * a for quantity, a in linear.plain.items()}

    def _of(self, variable: Any) -> Sum:
        if id(variable) in self.own:
            return {self.own[id(variable)]: 1.0}
        name = getattr(variable.parent_component(), "quantity", None)
        if name is None or variable.model() is not self.model:
            raise Refused(f"has the variable {variable.name}, which is not part of the model")
        if name == "capacity":
            return {Quantity(name, variable.index()): 1.0}
        if name == "build":
            existing, step = self.sizes[variable.index()].values()
            return {Quantity("capacity", variable.index()): 1 / step, CONSTANT: -existing / step}
        item, *tier, period = variable.index()
        if name in ("availability", "profile"):
            profile = item if name == "profile" else self.profile_of[item]
            return {Quantity("availability", profile, None, period) if profile else CONSTANT: 1.0}
        return {Quantity(name, item, tier[0] if tier else None, period): 1.0}

    def _product(self, first: Any, second: Any) -> Sum:
        """Only a series times a capacity is linear in what is decided."""
        refusal = Refused(
            f"is not linear: it multiplies {first.name} by {second.name}, and only a series may "
            "be multiplied, by an investment"
        )
        if any(each.parent_component() is self.model.yearly_total for each in (first, second)):
            raise refusal
        product: Sum = defaultdict(float)
        for u, a in self._of(first).items():
            for v, b in self._of(second).items():
                series, size = (u, v) if u.quantity in SERIES else (v, u)
                if CONSTANT in (u, v):
                    product[v if u == CONSTANT else u] += a * b
                elif series.quantity in SERIES and size.quantity == "capacity":
                    product[series._replace(times=size.item)] += a * b
                else:
                    raise refusal
        return product
