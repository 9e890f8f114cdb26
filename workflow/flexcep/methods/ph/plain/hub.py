"""The hub of `ph_plain`. It does not branch, so whole units may leave a duality gap.

+--> solve each day's MILP                            mpi-sppy, on all the hub's ranks
|    average the days, and step the weights           mpi-sppy
|    step the multipliers                             `Multipliers`
|    raise rho where the days stay apart              `Leader`, on the hub's first rank
|    send prices to the bounding spokes, and propose plans
+--- has hedging converged or stalled? no
"""

import math
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from flexcep.methods.benders.domain import TRACE
from flexcep.methods.outcome import State
from flexcep.methods.ph.plain.days import Days, days_arguments
from flexcep.methods.ph.plain.multipliers import Multipliers, day_excess, set_multipliers
from flexcep.methods.ph.plain.scenario import RHO_SHARE, rho_setter, shared_values, shared_variables
from flexcep.methods.ph.plain.spokes import Bounded, Narrowed, Prices
from flexcep.methods.ph.wheel.cylinder import Context, Hub, fill, read, save_hub
from flexcep.methods.ph.wheel.mailbox import Proposal, Signal, broadcast, gather
from flexcep.problem import MILLION
from flexcep.problem.lifting import DualLifting

RHO_FACTOR, IMBALANCE, RHO_RANGE = 1.5, 3.0, 100.0
"""Rho grows by this factor while the days are so many times as far apart as they move, up to that
many times its first value."""
AGREEMENT, CONVERGED_ITERATIONS = 1e-4, 3
"""Hedging has converged when the days' disagreement and the moves of the consensus and of the
multipliers, all valued at cost, stay below this share of the cost for so many iterations."""
PATIENCE, PROGRESS = 30, 0.02
"""It has stalled when so many bounds in a row have not closed this share of the gap."""
WIDEST_GAP = 0.1
"""A wider gap counts as this one, so that a poor plan does not hide the bound's progress."""


class PlainHub(Hub):
    opt_class = Days

    @classmethod
    def opt_arguments(cls, context: Context) -> dict[str, Any]:
        arguments = days_arguments(context, is_hub=True)
        return arguments | {"extensions": Steering, "rho_setter": rho_setter}

    def main(self) -> None:
        super().main()
        if self.cylinder_rank == 0:
            self.opt.extobject.leader.finish()


class Steering(Multipliers):
    """The multiplier extension, followed by the steps of the hub's first rank."""

    def __init__(self, opt: Days) -> None:
        super().__init__(opt)
        self.context, self.leader = opt.context, Leader(opt.context)

    def pre_iter0(self) -> None:
        """Take up any checkpoint, and choose the form of the proximal term."""
        if state := broadcast(self.opt.mpicomm, self.context.restored):
            self.values, self.beta = state["multipliers"], state["beta"]
            set_multipliers(self.days, self.values)
            for day in self.days:
                fill(day._mpisppy_model.W, state["weights"][day.position])
                for variable, x in zip(shared_variables(day), state["consensus"], strict=True):
                    variable.set_value(float(x), skip_validation=True)
        is_gurobi = self.context.options.solver == "gurobi"
        is_quadratic = is_gurobi and self._is_licensed()
        self.opt.options["linearize_proximal_terms"] = not is_quadratic
        if self.opt.cylinder_rank == 0:
            why = ", as the licence is too small for a quadratic one" if is_gurobi else ""
            form = "quadratic" if is_quadratic else f"linearised{why}"
            self.context.monitor.note(f"The proximal term is {form}")

    def miditer(self) -> None:
        """Once the solve is stopping, the last solves may have been cut short, and are not used."""
        if self.opt.allreduce_or(self.context.is_stopping) or not self._step():
            self.opt.conv = -math.inf  # Below the threshold, which ends mpi-sppy's loop.

    def _step(self) -> bool:
        """Say whether to go on."""
        super().miditer()
        comm, leader, goes_on = self.opt.mpicomm, self.leader, False
        if days := gather(comm, [_result(day) for day in self.days]):
            results = DayResults(*map(np.array, zip(*days, strict=True)))
            goes_on = leader.step(results, read(self.days[0]._mpisppy_model.xbars), self)
        goes_on, rho, narrowed = broadcast(comm, (goes_on, leader.state["rho"], leader.narrowed))
        if narrowed:
            self.opt.narrow(*narrowed)
        for day in self.days:
            fill(day._mpisppy_model.rho, rho)
        return goes_on

    def _is_licensed(self) -> bool:
        """Whether Gurobi's licence allows a quadratic term in a day, with all its outages."""
        from flexcep.methods.ph.plain.solvers.gurobi import allows_quadratic

        compiled = self.context.problem.compiled
        network = int(compiled.matrices.is_network.sum()) * compiled.matrices.periods
        variables = len(list(self.days[0].component_data_objects(pyo.Var)))
        return allows_quadratic(min(variables + len(compiled.grid.names) * network, 10_000))


def _result(day: Any) -> tuple:
    weights = read(day._mpisppy_model.W)
    return shared_values(day), weights, day_excess(day), day._solver_plugin.is_infeasible


class DayResults(NamedTuple):
    """Each is by day."""

    shared: np.ndarray
    weights: np.ndarray
    excess: np.ndarray
    is_infeasible: np.ndarray


class Leader:
    def __init__(self, context: Context) -> None:
        self.context, self.problem, self.monitor = context, context.problem, context.monitor
        self.lifting = DualLifting(self.problem.compiled)
        self.first_rho = RHO_SHARE * self.problem.first_rho[: self.problem.shared]
        self.state: State = context.restored or {"rho": self.first_rho}
        """As a checkpoint holds it."""
        self.narrowed: Narrowed | None = None
        self.iteration = self.bounded = int(self.state.get("iteration", 0))
        """The last iteration, and the last one that has its bound."""
        self.agreeing = self.stalling = 0
        self.last_progress = self.monitor.progress

    def step(self, days: DayResults, consensus: np.ndarray, multipliers: Multipliers) -> bool:
        """Say whether to go on."""
        problem = self.problem
        if days.is_infeasible.any():
            day = problem.compiled.case.days.index[days.is_infeasible.argmax()]
            return self._end(f"The solver finds no plan for day {day!r} alone")
        apart = problem.probability @ np.abs(days.shared - consensus)
        moved = np.abs(consensus - self.state.get("consensus", 0.0))
        self.iteration += 1
        self.state = {
            "iteration": np.array(self.iteration),
            "consensus": consensus,
            "weights": days.weights,
            "multipliers": multipliers.values,
            "beta": multipliers.beta,
            "rho": self._next_rho(apart, moved),
        }
        build = consensus[: problem.assets].clip(0, problem.compiled.most)
        self._send_prices(build)
        budgets = problem.allowance + (days.excess - multipliers.excess) / multipliers.use_unit
        self._propose(build, days.shared[:, : problem.assets], budgets)
        self._read_mail(wait=False)
        residual = problem.worth[: problem.shared] @ (apart + moved)
        return self._goes_on(residual + multipliers.step @ multipliers.excess / MILLION)

    def finish(self) -> None:
        """Wait for the last bound. The incumbent spoke ends the solve when it has tried all."""
        self._save()
        while self.bounded < self.iteration and not self.context.is_stopping:
            self._read_mail(wait=True)
        self.context.mailbox.send(Signal.EXHAUSTED, "incumbent")

    def _next_rho(self, apart: np.ndarray, moved: np.ndarray) -> np.ndarray:
        """At a fixed rho, a rare day that needs an asset takes hundreds of iterations to pay."""
        unit = self.problem.unit[: self.problem.shared]
        is_stuck = apart > np.maximum(IMBALANCE * moved, AGREEMENT * unit)
        rho = self.state["rho"] * np.where(is_stuck, RHO_FACTOR, 1 / RHO_FACTOR)
        return rho.clip(self.first_rho, RHO_RANGE * self.first_rho)

    def _send_prices(self, build: np.ndarray) -> None:
        # Where nothing is built a tier's multiplier stands still, and would draw the load there.
        lifted = self.lifting.shared(self.state["multipliers"], np.where(build > TRACE, build, 0.0))
        prices = Prices(
            self.iteration, self.state["weights"], lifted, self.context.upper, self.narrowed
        )
        self.context.mailbox.send(prices, "lagrangian", "reduced_costs")

    def _propose(self, build: np.ndarray, plans: np.ndarray, budgets: np.ndarray) -> None:
        """Each day's own plan in turn, the consensus, and the consensus with every unit but of a
        load that any day builds: what a rare day needs, the mean rounds away.
        """
        compiled = self.problem.compiled
        own = compiled.round_and_clip(plans[self.iteration % len(plans)])
        joined = np.where(compiled.integer & ~compiled.is_load, plans.max(axis=0).round(), build)
        for point in (own, build, joined):
            proposal = Proposal(point, budgets, self.monitor.lower / compiled.million)
            self.context.mailbox.send(proposal, "incumbent")

    def _read_mail(self, wait: bool) -> None:
        for message in self.context.mailbox.receive(wait):
            match message:
                case Signal.SAVE:
                    self._save()
                case Narrowed():
                    if (fixed := _fixed(message)) > _fixed(self.narrowed):
                        self.monitor.note(f"Reduced costs fix {fixed} of the shared variables")
                    self.narrowed = message
                case Bounded(iteration):
                    self.bounded, self.stalling = max(self.bounded, iteration), self.stalling + 1
                    now, then = self.monitor.progress, self.last_progress
                    least = PROGRESS * min(now.gap, WIDEST_GAP) * abs(now.lower)
                    if now.lower - least > then.lower or now.upper + least < then.upper:
                        self.last_progress, self.stalling = now, 0

    def _goes_on(self, residual: float) -> bool:
        monitor = self.monitor
        cost = min(abs(monitor.upper), abs(monitor.lower)) / self.problem.compiled.million
        agrees = math.isfinite(cost) and residual <= AGREEMENT * cost
        self.agreeing = self.agreeing + 1 if agrees else 0
        outlook = ", and whole units may leave a duality gap" if monitor.best else ""
        if self.agreeing >= CONVERGED_ITERATIONS:
            return self._end(f"Hedging has converged{outlook}")
        return self.stalling < PATIENCE or self._end(f"Hedging has stalled{outlook}")

    def _end(self, reason: str) -> bool:
        self.monitor.note(f"{reason} (iteration {self.iteration})")
        return False

    def _save(self) -> None:
        save_hub(self.context, self.state if self.iteration else {})


def _fixed(narrowed: Narrowed | None) -> int:
    return int(np.sum(narrowed.lower == narrowed.upper)) if narrowed else 0
