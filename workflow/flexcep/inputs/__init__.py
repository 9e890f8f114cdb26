"""Readers of the files that users bring. They know nothing of cases or studies.

tables/      CSV and xlsx, on which the other readers stand: start here
networks/    the existing grid
time_axis/   the clock of a table over time, which load and weather share
load/        hourly demand
weather/     hourly availability of wind, solar and hydro
"""
