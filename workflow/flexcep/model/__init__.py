"""The model in Pyomo, one family of constraints per file."""
