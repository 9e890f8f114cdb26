"""The result folder: plan, dispatch and summary. Start at `store.py`.

`verify/` checks each result against the case, with no code from the model or the methods.
"""
