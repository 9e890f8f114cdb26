import pyomo.environ as pyo


# --8<-- [start:daily_fuel]
def daily_fuel(model, case):
    """The pipeline delivers 9,600 MMBtu a day, and the gas plants burn 8 for each MWh."""
    day, plants = model.day, case.generators.query("technology == 'gas'").index
    mwh = case.period_hours * sum(day.output[plant, t] for plant in plants for t in day.periods)
    day.fuel = pyo.Constraint(expr=8 * mwh <= 9_600)


# --8<-- [end:daily_fuel]
# --8<-- [start:local_share]
def local_share(model, case):
    """Over the year, the town's own plants make at least 60% of what it uses."""
    day, plants = model.day, case.generators.query("bus == 'town'").index
    made = sum(day.output[plant, t] for plant in plants for t in day.periods)
    used = sum(day.demand["town", t] for t in day.periods)
    model.local = pyo.Constraint(expr=model.yearly(made) >= 0.6 * model.yearly(used))


# --8<-- [end:local_share]
# --8<-- [start:reservoir]
def reservoir(model, case):
    """Up to three turbines of 10 MW, at 1 million a year each, share 240 MWh of water a day."""
    day = model.day
    model.turbines = pyo.Var(domain=pyo.Integers, bounds=(0, 3))
    model.dam = pyo.Objective(expr=1e6 * model.turbines)
    day.hydro = pyo.Var(day.periods, bounds=(0, 30))
    day.water = pyo.Constraint(expr=case.period_hours * sum(day.hydro.values()) <= 240)
    day.power = pyo.ConstraintList()
    for t in day.periods:
        day.power.add(day.hydro[t] <= 10 * model.turbines)
        day.inject("town", t, day.hydro[t])


# --8<-- [end:reservoir]
