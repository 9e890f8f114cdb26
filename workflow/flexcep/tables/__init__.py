"""CSV and xlsx files, as spreadsheets and people save them. A table is read in three steps.

1. `table.read_table` gives its cells as text, under its header (with `text` and `rows`).
2. `margins` takes off a row of units and rows of totals (with `units` and `currency`).
3. `columns.read_columns` gives checked values, and places each fault (with `numbers` and `names`).
"""
