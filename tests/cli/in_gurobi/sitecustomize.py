"""Sends each process that has this on its path the signal $SIGNAL, from inside a Gurobi solve.

It comes in solve number $SOLVE, or at a search's first plan. The solve then waits $PAUSE seconds.
"""

import itertools
import os
import time

import gurobipy

solves, signals = itertools.count(1), itertools.count()


class Model(gurobipy.Model):
    def optimize(self, callback=None):
        number = next(solves)

        def follow(model, where):
            has_plan = where == gurobipy.GRB.Callback.MIPSOL
            if (has_plan or number >= int(os.environ["SOLVE"])) and next(signals) == 0:
                os.kill(os.getpid(), int(os.environ["SIGNAL"]))
                time.sleep(float(os.environ["PAUSE"]))
            if callback:
                callback(model, where)

        super().optimize(follow)


gurobipy.Model = Model
