"""CSV and xlsx files, as spreadsheets and people save them. Start at `table.py`.

`columns.py` turns a table's text into checked values.
"""
