"""Benders decomposition with budgets, inside a branch-and-bound tree."""
