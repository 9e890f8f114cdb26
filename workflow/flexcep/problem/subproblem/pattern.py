"""The classes of a block's variables and rows, which say when each enters the solver."""

import numpy as np
from scipy import sparse

from flexcep.components.tags import Role
from flexcep.problem.compiled import CompiledCase
from flexcep.problem.lifting import DualLifting
from flexcep.problem.matrices import NO_SERIES


class Pattern:
    """A *flow row* has angles or flows in it. It may be violated at a penalty, and but for an
    island's balance it enters a day only when it is. The other rows *tie* variables together. They
    enter with those, unless they are lazy.

    After the model's rows comes a rating for each circuit. It stands in for the bounds of the
    circuit's flow while that is folded into the PTDF.
    """

    def __init__(self, compiled: CompiledCase) -> None:
        matrices, topology = compiled.matrices, compiled.topology
        self.compiled, self.lifting = compiled, DualLifting(compiled)
        self.periods, self.width = matrices.periods, matrices.width
        self.cost = compiled.operating_cost.reshape(self.width, self.periods)
        self.use_t = compiled.use.T.tocsr()
        self.budget_use_t = compiled.use[compiled.capped].T.tocsr()
        """By (column, requirement): of all requirements, and of those that have a row in a day."""

        self.circuits = np.flatnonzero(compiled.is_circuit)
        self.new_flows = matrices.variables(Role.CIRCUIT_FLOW)
        self.new_ohms = matrices.rows(Role.OHM)
        self.new_ratings = len(matrices.row_role) + np.arange(len(self.circuits))
        role = np.r_[matrices.row_role, np.full(len(self.circuits), Role.RATING)]
        self.height = len(role)
        items = np.r_[np.arange(len(matrices.lower.offset)), self.new_flows]
        self.lower, self.upper = matrices.lower.take(items), matrices.upper.take(items)
        ratings = sparse.eye_array(self.width, format="csr")[self.new_flows]
        self.by_lag = {
            lag: sparse.vstack(
                [rows, ratings if lag == 0 else sparse.csr_array(ratings.shape)], "csr"
            )
            for lag, rows in matrices.by_lag.items()
        }
        self.touches = sparse.csr_array(sum(map(abs, self.by_lag.values())))

        angles, self.balances = matrices.variables(Role.ANGLE), matrices.rows(Role.BALANCE)
        free = ~compiled.case.buses.index.isin(topology.reference_reach)
        self.free_angles, self.bus_balances = angles[free], self.balances[free]
        self.is_free_bus, self.reference_angles = free, angles[~free]
        self.island_balances = self.balances[~free]

        self.is_angle = matrices.variable_role == Role.ANGLE
        self.is_last_resort = matrices.variable_role == Role.LAST_RESORT
        self.is_branch_row = (self.touches @ matrices.is_network > 0) & (role != Role.BALANCE)
        self.is_flow_row = self.is_branch_row | (role == Role.BALANCE)
        self.is_lazy_tie = (role == Role.LAZY) & ~self.is_flow_row
        self.is_tied = ~self.is_flow_row @ self.touches > 0
        self.may_rest = ~(self.is_tied | self.is_last_resort)
        """Out of the solver, at a bound. A tie has no slack, so its variables stay."""
        self.is_network_row = np.isin(role, (Role.BALANCE, Role.RATING))
        """The rows that hold whatever is built."""
        self.moves = (abs(self.lower.slope) + abs(self.upper.slope)).sum(axis=1)[self.width :] > 0
        """The rows whose bounds depend on what is built."""

        self.corridor = topology.branches["corridor"].to_numpy(int)
        new = np.flatnonzero(topology.branches["candidate"])
        self.circuit_corridor = self.corridor[new]
        terms = ("start", "end", "mw_per_mrad", "shift_mrad", "rating_mw")
        self.circuit_terms = tuple(topology.circuits[term].to_numpy() for term in terms)
        old = topology.branches[~topology.branches["candidate"]]
        self.corridor_terms = tuple(
            np.bincount(old["corridor"].to_numpy(int), old[term].fillna(np.inf), len(self.corridor))
            for term in ("mw_per_mrad", "rating_mw")
        )
        """(corridor,): the sums of those over its existing branches."""
        self.rated_branch = np.where(role == Role.RATING, np.r_[matrices.row_branch, new], -1)
        start, end = (topology.island[topology.circuits[end]] for end in ("start", "end"))
        self.can_fold = (start == end) & (topology.circuits["mw_per_mrad"].to_numpy() > 0)
        """One that joins islands changes their balances, and a negative one may cancel others."""

        self.whole_of = self._wholes()
        """(item,): the candidate that is valued whole, to which a variable or a tie belongs."""
        self.valued_items = np.flatnonzero(np.append(~compiled.has_shortcut, False)[self.whole_of])
        """Those of the candidates that have no shortcut."""

    def _wholes(self) -> np.ndarray:
        """A tie belongs to a candidate if it has nothing else, and its bounds are in proportion."""
        whole_of = np.full(self.width + self.height, -1)
        for decisions, variables, _ in self.compiled.matrices.wholes:
            whole_of[variables] = decisions[:, None]
        rows, variables = self.touches.nonzero()
        own = np.full(self.height, -1)
        own[rows] = whole_of[variables]
        is_mixed = self.is_flow_row.copy()
        is_mixed[rows[own[rows] != whole_of[variables]]] = True
        for side in (self.lower, self.upper):
            side = side.take(self.width + np.arange(self.height))
            is_mixed |= (side.series_of != NO_SERIES) | ~np.isin(
                side.constant, (0, -np.inf, np.inf)
            )
            rows, decisions = side.slope.nonzero()
            is_mixed[rows[own[rows] != decisions]] = True
        whole_of[self.width :] = np.where(is_mixed, -1, own)
        return whole_of

    def needs(self, serves: np.ndarray, folded: np.ndarray) -> np.ndarray:
        """(row,): those that some variables, some folded circuits or the existing network need."""
        needed = self.is_network_row | (self.touches @ (serves & ~self.is_angle) > 0)
        needed[self.new_ohms[folded]], needed[self.new_ratings] = True, folded
        return needed

    def places(self, items: np.ndarray) -> np.ndarray:
        """Those of some items in every period."""
        return self.compiled.matrices.places(items).ravel()
