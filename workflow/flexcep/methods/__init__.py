"""The methods that find a plan and a lower bound. `methods.py` is their table: start there.

`cuts/`, `ph/`, `ph_plain/`, `hybrid/` and `ef/` are a method each, and only `hybrid` and `ph_plain`
import another. All of them complete their plans with the Benders machinery in `benders/`. A method
reports to a `monitor.Monitor`, which keeps the bounds, the clock and the checkpoint.
"""
