"""Cases and results in the terms of other tools, with a folder for each tool.

`source.py` reads what is to be exported, and checks that it belongs to the case.
"""
