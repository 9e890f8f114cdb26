"""What the hub does besides mpi-sppy's loop: it feeds the spokes, saves its state, and ends."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from flexcep.methods.benders.domain import TRACE
from flexcep.methods.outcome import State
from flexcep.methods.ph.problem import HedgingProblem
from flexcep.methods.ph.wheel.cylinder import MessageHub
from flexcep.methods.ph.wheel.mailbox import broadcast, gather
from flexcep.methods.ph.wheel.messages import ConsensusPoint, Exhausted, Saved, SaveNow
from flexcep.methods.ph_plain.days import values
from flexcep.methods.ph_plain.expectations import Multipliers, day_excess, set_multipliers
from flexcep.methods.ph_plain.scenario import first_rho, shared_variables
from flexcep.methods.ph_plain.settings import TUNING
from flexcep.methods.ph_plain.spokes import Bounded, Narrowed, Prices
from flexcep.problem import MILLION
from flexcep.problem.lifting import DualLifting


class Hub(MessageHub):
    def sync_extensions(self) -> None:
        pass

    def is_converged(self, screen_trace: bool = False) -> bool:
        """`Steering` ends the loop."""
        return False

    def finalize(self) -> None:
        if self.cylinder_rank == 0:
            self.opt.extobject.finish()
        super().finalize()


class Steering(Multipliers):
    """The multiplier extension, followed on the hub's first rank by its messages."""

    def __init__(self, opt: Any) -> None:
        super().__init__(opt)
        self.context = opt.context
        self.state: State = {}
        self.iteration = self.bounded = self.calm = self.idle = 0
        """The last iteration, the last one with a bound, and the runs of calm and idle ones."""
        self.at_progress = self.context.monitor.progress
        self.has_ended = False
        self.rho = first_rho(self.context.problem)
        self.lifting = DualLifting(self.context.problem.compiled)
        self.narrowed: Narrowed | None = None

    def pre_iter0(self) -> None:
        """Take up a checkpoint in place of the first solves, and choose the proximal term."""
        if state := broadcast(self.opt.mpicomm, self.context.restored):
            self.state, self.iteration = state, int(state["iteration"])
            self.values, self.beta, self.rho = state["multipliers"], state["beta"], state["rho"]
            set_multipliers(self.days, self.values)
            for day in self.days:
                _fill(day._mpisppy_model.W, state["weights"][day.position])
                for variable, x in zip(shared_variables(day), state["consensus"], strict=True):
                    variable.set_value(float(x), skip_validation=True)
            self.opt.is_skipping = True
        is_gurobi = self.context.options.solver == "gurobi"
        is_quadratic = is_gurobi and self._is_licensed()
        self.opt.options["linearize_proximal_terms"] = not is_quadratic
        if self.opt.cylinder_rank == 0:
            why = ", as the licence is too small for a quadratic one" if is_gurobi else ""
            form = "quadratic" if is_quadratic else f"linearised{why}"
            self.context.monitor.note(f"The proximal term is {form}")

    def miditer(self) -> None:
        """Once the solve is stopping, the last solves may have been cut short, and are not used."""
        self.has_ended = self.opt.allreduce_or(self.context.mailbox.stopping.is_set())
        if not self.has_ended:
            super().miditer()
            self._exchange()
        if self.has_ended:
            self.opt.conv = -math.inf  # Below the threshold, which ends mpi-sppy's loop.

    def _exchange(self) -> None:
        own = [
            (
                values(shared_variables(day)),
                _read(day._mpisppy_model.W),
                day_excess(day),
                getattr(day._solver_plugin, "is_infeasible", False),
            )
            for day in self.days
        ]
        if days := gather(self.opt.mpicomm, own):
            self._lead(*map(np.array, zip(*days, strict=True)))
        led = self.has_ended, self.rho, self.narrowed
        self.has_ended, self.rho, self.narrowed = broadcast(self.opt.mpicomm, led)
        if self.narrowed:
            self.opt.narrow(*self.narrowed)
        for day in self.days:
            _fill(day._mpisppy_model.rho, self.rho)

    def finish(self) -> None:
        """Wait for the last bound. The incumbent spoke ends the solve when it has tried all."""
        mailbox = self.context.mailbox
        self._save()
        while self.bounded < self.iteration and not mailbox.stopping.is_set():
            self._receive(mailbox.receive(wait=True))
        if not mailbox.stopping.is_set():
            mailbox.send(self.context.leaders["incumbent"], Exhausted())

    def _lead(
        self, shared: np.ndarray, weights: np.ndarray, excess: np.ndarray, infeasible: np.ndarray
    ) -> None:
        """Each argument is by day."""
        context, problem = self.context, self.context.problem
        if infeasible.any():
            day = problem.compiled.case.days.index[infeasible.argmax()]
            self.bounded = self.iteration
            return self._end(f"The solver finds no plan for day {day!r} alone")
        consensus = _read(self.days[0]._mpisppy_model.xbars)
        apart = problem.probability @ np.abs(shared - consensus)
        moved = np.abs(consensus - self.state.get("consensus", 0.0))
        self.rho = next_rho(problem, self.rho, apart, moved)
        unrest = (
            problem.worth[: problem.shared] @ (apart + moved) + self.step @ self.excess / MILLION
        )
        self.iteration += 1
        self.state = {
            "iteration": np.array(self.iteration),
            "consensus": consensus,
            "weights": weights,
            "multipliers": self.values,
            "beta": self.beta,
            "rho": self.rho,
        }
        self._feed_spokes(shared[:, : problem.assets], excess)
        while message := context.mailbox.receive(wait=False):
            self._receive(message)

        cost = min(abs(context.upper), abs(context.monitor.lower) / problem.compiled.million)
        is_calm = math.isfinite(cost) and unrest <= TUNING.agreement * cost
        self.calm = self.calm + 1 if is_calm else 0
        outlook = ", and whole units may leave a duality gap" if context.monitor.best else ""
        if self.calm >= TUNING.calm_iterations:
            self._end(f"Hedging has converged{outlook}")
        elif self.idle >= TUNING.patience:
            self._end(f"Hedging has stalled{outlook}")

    def _feed_spokes(self, plans: np.ndarray, excess: np.ndarray) -> None:
        """The candidates are each day's own plan in turn, the consensus, and the consensus with
        every plant and branch that any day builds: what a rare day needs, the mean rounds away.
        """
        context, problem = self.context, self.context.problem
        send, leaders, compiled = context.mailbox.send, context.leaders, problem.compiled
        build = self.state["consensus"][: problem.assets].clip(0, compiled.most)
        # Where nothing is built a tier's multiplier stands still, and would draw the load there.
        multipliers = self.lifting.shared(self.values, np.where(build > TRACE, build, 0.0))
        weights = self.state["weights"]
        prices = Prices(self.iteration, weights, multipliers, context.upper, self.narrowed)
        for spoke in ("lagrangian", "reduced_costs"):
            send(leaders[spoke], prices)
        budgets = problem.allowance + (excess - self.excess) / self.use_unit
        least_cost = context.monitor.lower / compiled.million
        own = compiled.round_and_clip(plans[self.iteration % problem.days])
        supplies = compiled.integer & ~compiled.is_load
        joined = np.where(supplies, plans.max(axis=0).round(), build)
        for point in (own, build, joined):
            send(leaders["incumbent"], ConsensusPoint(point, budgets, least_cost))

    def _receive(self, message: Any) -> None:
        match message:
            case SaveNow():
                self._save()
            case Narrowed():
                if (fixed := _fixed(message)) > _fixed(self.narrowed):
                    self.context.monitor.note(f"Reduced costs fix {fixed} of the shared variables")
                self.narrowed = message
            case Bounded(iteration):
                self.bounded, self.idle = iteration, self.idle + 1
                now, then = self.context.monitor.progress, self.at_progress
                least = TUNING.progress * min(now.gap, TUNING.widest_gap) * abs(now.lower)
                if now.lower - least > then.lower or now.upper + least < then.upper:
                    self.at_progress, self.idle = now, 0

    def _end(self, reason: str) -> None:
        self.context.monitor.note(f"{reason} (iteration {self.iteration})")
        self.has_ended = True

    def _save(self) -> None:
        self.context.mailbox.send(0, Saved("hub", self.state))

    def _is_licensed(self) -> bool:
        """Whether Gurobi's licence allows a quadratic term in a day, with all its outages."""
        from flexcep.methods.ph_plain.solvers.gurobi import allows_quadratic

        day, compiled = self.days[0], self.context.problem.compiled
        network = len(day.day.angle) + len(day.day.new_flow)
        variables = len(list(day.component_data_objects(pyo.Var)))
        return allows_quadratic(min(variables + len(compiled.matrices.outages) * network, 10_000))


def next_rho(
    problem: HedgingProblem, rho: np.ndarray, apart: np.ndarray, moved: np.ndarray
) -> np.ndarray:
    """Larger where the days stay apart about a still consensus, and else back towards the first.

    At a fixed rho, a rare day that needs an asset takes hundreds of iterations to pay for it.
    """
    is_stuck = apart > np.maximum(
        TUNING.imbalance * moved, TUNING.agreement * problem.unit[: problem.shared]
    )
    first = first_rho(problem)
    rho = rho * np.where(is_stuck, TUNING.rho_factor, 1 / TUNING.rho_factor)
    return rho.clip(first, TUNING.rho_range * first)


def _fixed(narrowed: Narrowed | None) -> int:
    return int(np.sum(narrowed.lower == narrowed.upper)) if narrowed else 0


def _fill(parameter: pyo.Param, numbers: np.ndarray) -> None:
    parameter.store_values({("ROOT", i): number for i, number in enumerate(numbers.tolist())})


def _read(parameter: pyo.Param) -> np.ndarray:
    """One of mpi-sppy's parameters. Its own order is not that of the shared variables."""
    return values(parameter["ROOT", i] for i in range(len(parameter)))
