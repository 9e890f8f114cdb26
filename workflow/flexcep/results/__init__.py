"""The folders that commands write: `store.py` for a plan, and `answers.py` for a siting question.

`names.py` lists their files, and `folder.py` says whose a folder is.
"""
