"""A case's Pyomo model, read into its first stage and the matrices of its days."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC
from scipy import sparse

from flexcep.case.case import Case
from flexcep.components.day import EVERY_PERIOD, Day, Rows, key
from flexcep.components.model import Model, add_day, add_outage, investment_model
from flexcep.components.tags import Expression, Requirement, Role
from flexcep.network.topology import Topology
from flexcep.problem.compiler.block import Block
from flexcep.problem.compiler.terms import ONE, CompileError, Entry, Given, Symbols, compiling
from flexcep.problem.matrices import Matrices, Output, Whole


class Rules(NamedTuple):
    """The rows on investments alone: lower <= matrix @ x <= upper."""

    matrix: sparse.csr_array
    lower: np.ndarray
    upper: np.ndarray
    names: list[str]


class Compiled(NamedTuple):
    candidates: pd.DataFrame
    rules: Rules
    matrices: Matrices
    requirements: list[Requirement]
    topology: Topology


def compile_case(case: Case) -> Compiled:
    with PauseGC():
        model = investment_model(case)
        day = add_day(model, case, None)
        with compiling("the investment cost"):
            cost, fixed_cost = _affine(Symbols(model), model.investment_cost.expr)
        day.add_cost(fixed_cost)
        candidates = model.assets[model.assets["most"] > 0].assign(annual_cost=cost.toarray()[0])
        reader = _DayReader(model, day, case)
        return Compiled(candidates, _rules(model), reader.read(), reader.requirements, day.topology)


def compile_outage(case: Case, lost: Iterable[str]) -> Matrices:
    """One period of the network after an outage. Its balances hold only the flows."""
    with PauseGC():
        model = Model(case)
        return _DayReader(model, add_outage(model, None, case, lost), case).read()


def _rules(model: Model) -> Rules:
    rows = list(model.component_data_objects(pyo.Constraint, active=True, descend_into=False))
    names = [row.index() if row.parent_component() is model.rules else row.name for row in rows]
    symbols, parts, bounds = Symbols(model), [sparse.csr_array((0, len(model.build)))], []
    for name, row in zip(names, rows, strict=True):
        with compiling(name):
            least, body, most = row.to_bounded_expression(evaluate_bounds=True)
            slope, constant = _affine(symbols, body)
        parts.append(slope)
        ends = -math.inf if least is None else least, math.inf if most is None else most
        bounds.append(np.array(ends) - constant)
    lower, upper = np.reshape(bounds, (-1, 2)).T
    return Rules(sparse.vstack(parts, format="csr"), lower, upper, names)


def _affine(symbols: Symbols, expression: Expression) -> tuple[sparse.csr_array, float]:
    """The slope, as one row, and the constant of an expression in the investments alone."""
    given = symbols.split(expression)[1]
    slope = [(0, g.decision, g.coefficient) for g in given if g.decision != ONE]
    constant = sum(g.coefficient for g in given if g.decision == ONE)
    return _matrix(slope, (1, len(symbols.decision))), constant


def _matrix(entries: list, shape: tuple[int, int]) -> sparse.csr_array:
    row, column, value = np.reshape(entries, (-1, 3)).T
    return sparse.csr_array((value, (row.astype(np.int32), column.astype(np.int32))), shape)


class _DayReader:
    def __init__(self, model: Model, day: Day, case: Case) -> None:
        self.model, self.day, self.case = model, day, case
        self.symbols = Symbols(model, day)
        self.block = Block(self.symbols, day.period_count)
        self.requirements = [requirement for requirement, _ in day.required]
        self.branch_of_row: dict[int, str] = {}
        self.owners = [v.family.owner for v in self.symbols.variables for _ in v.family.items]
        self.shared: set[int] = set()
        """The variables that a requirement, or a component other than their own, refers to."""
        self.users: dict[int, set[str | None]] = defaultdict(set)
        """By decision, the components that refer to it. None stands for a requirement."""

    def read(self) -> Matrices:
        day, block, (period,) = self.day, self.block, self.day.stated
        for bus in self.case.buses.index:
            with compiling(f"the balance of bus {bus!r}"):
                block.add_balance(sum(day.injections[bus, period]), sum(day.inflows[bus, period]))
        for rows in day.periodic:
            self._add_rows(rows)
        costs = [self._whole_day(f"the cost of {owner}", cost, owner) for owner, cost in day.costs]
        uses = [self._whole_day(each.name, use) for each, use in day.required]
        uses += self._plain_constraints()
        cost = [entry for own, given in costs for entry in (*own, *map(block.fixed, given))]
        use_by_build = [(i, *g[2:]) for i, (_, given) in enumerate(uses) for g in given]
        lower, upper, series = block.sides()
        row_branch = np.full(len(block.rows), -1)
        branches = day.topology.branches.index
        row_branch[list(self.branch_of_row)] = branches.get_indexer([*self.branch_of_row.values()])
        return Matrices(
            by_lag=block.by_lag(),
            lower=lower,
            upper=upper,
            series=series,
            cost=self._by_column([cost]).toarray()[0],
            use=self._by_column([entries for entries, _ in uses]),
            use_by_build=_matrix(use_by_build, (len(uses), len(self.symbols.decision))),
            variable_role=np.array(block.variable_role),
            row_role=np.array(block.row_role),
            row_branch=row_branch,
            outputs={
                n: Output(self._numbers(o.variables), o.labels) for n, o in day.outputs.items()
            },
            opposed=self._opposed(),
            wholes=list(self._wholes()),
        )

    def _add_rows(self, rows: Rows) -> None:
        for index in rows.indices:
            with compiling(f"{rows.name}{list(index)}"):
                row, entries, given = self.block.add(rows.rule(*index, *self.day.stated), rows.role)
            self._note_use(entries, given, rows.owner)
            if row is not None and rows.role in (Role.RATING, Role.OHM):
                self.branch_of_row[row] = index[0]

    def _whole_day(
        self, name: str, expression: Expression, owner: str | None = None
    ) -> tuple[list[Entry], list[Given]]:
        """Its terms on variables, fixed ones among them, and those on a decision alone."""
        with compiling(name):
            entries, given = self.symbols.split(expression)
            self._note_use(entries, given, owner)
            on_decisions = [g for g in given if g.series == ONE and g.decision != ONE]
            entries += [self.block.fixed(g) for g in given if g.series != ONE or g.decision == ONE]
            for variable, period, _ in entries:
                if self.block.variable_role[variable] in (Role.ANGLE, Role.CIRCUIT_FLOW):
                    raise ValueError("only a row for each period may have angles or flows")
                if period not in (None, EVERY_PERIOD, *range(self.day.period_count)):
                    raise ValueError(f"a day has no period {period}")
        return entries, on_decisions

    def _plain_constraints(self) -> Iterator[tuple[list[Entry], list[Given]]]:
        """Each side of one is a hard requirement on every day, in the scale of its largest term."""
        for row in self.day.component_data_objects(pyo.Constraint, active=True):
            name = f"constraint {row.name!r}"
            with compiling(name):
                least, body, most = row.to_bounded_expression(evaluate_bounds=True)
            for sign, bound in ((1, most), (-1, least)):
                if bound is not None:
                    yield (use := self._whole_day(name, sign * self.day.hours * (body - bound)))
                    own = [abs(e.coefficient) for e in use[0] if e.variable < len(self.owners)]
                    per_mwh = max(own, default=self.day.hours) / self.day.hours
                    daily = Requirement(name, per_mwh=per_mwh, couples_days=False, is_daily=True)
                    self.requirements.append(daily)

    def _by_column(self, rows: list[list[Entry]]) -> sparse.csr_array:
        """A variable without a period is a fixed one, which is alike in all."""
        periods, width = self.day.period_count, len(self.block.variable_role)
        every, single = [], []
        for row, entries in enumerate(rows):
            for variable, period, a in entries:
                if period == EVERY_PERIOD:
                    every.append((row, variable, a))
                else:
                    single.append((row, variable * periods + (period or 0), a))
        all_day = sparse.kron(_matrix(every, (len(rows), width)), np.ones((1, periods)), "csr")
        return sparse.csr_array(all_day + _matrix(single, all_day.shape))

    def _note_use(self, entries: list[Entry], given: list[Given], owner: str | None) -> None:
        for term in given:
            self.users[term.decision].add(owner)
        self.shared.update(e.variable for e in entries if self.owners[e.variable] != owner)

    def _numbers(self, variables: pyo.Var, items: Iterable | None = None) -> np.ndarray:
        numbers = self.symbols.numbers(variables)
        return np.array([numbers[key(i)] for i in (numbers if items is None else items)], int)

    def _opposed(self) -> np.ndarray:
        pairs = [
            [self._numbers(forward, back.family.items), self._numbers(back)]
            for forward, back in self.day.opposed
        ]
        return np.concatenate([np.zeros((2, 0), int), *pairs], axis=1)

    def _wholes(self) -> Iterator[Whole]:
        """A shortcut knows only its own component's rows and costs."""
        names = pd.Index(list(self.model.build))
        for families, shortcut in self.day.wholes:
            if not (assets := [asset for asset in families[0].family.items if asset in names]):
                continue
            variables = np.stack([self._numbers(each, assets) for each in families], axis=1)
            limits = [self.block.variable_limits[at].values() for at in variables.ravel()]
            if any(limit.series != ONE for own in limits for limit in own):
                raise CompileError(f"{families[0].name} cannot be valued whole: it has a series")
            decisions, owner = names.get_indexer(assets), families[0].family.owner
            is_alone = np.array(
                [
                    shortcut is not None
                    and self.shared.isdisjoint(own)
                    and self.users[at] <= {owner}
                    for at, own in zip(decisions.tolist(), variables.tolist(), strict=True)
                ]
            )
            for chosen, own in ((is_alone, shortcut), (~is_alone, None)):
                if chosen.any():
                    yield Whole(decisions[chosen], variables[chosen], own)
