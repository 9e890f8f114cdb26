"""The figures that a reader can explore, as plain data for the scripts in `page/scripts/`.

`catalogue.py` says which static figures have such a twin. All text here is plain: the scripts
escape it where Plotly would take it for markup.
"""
