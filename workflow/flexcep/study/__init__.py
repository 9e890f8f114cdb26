"""A study: from its config and a user's files to cases, and on to the whole year.

config/      the schema, and reading a config
workplan/    the files that a study consists of, and what each depends on: start here
stages.py    making those that are not the result of a command
scenarios/   hourly series, and the days that stand for them
building/    from settings and tables to a case
year.py      whether the plan of the representative days holds on all days
"""
