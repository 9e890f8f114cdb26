"""A study: from its config and a user's files to cases, and on to the whole year.

config/      the schema, and reading a config
steps/       the files that a study consists of, and what each depends on: start here
stages.py    making one of those files
building/    from settings and tables to a case
year/        the full-year check
"""
