"""PyPSA networks, as NetCDF files or CSV folders. Start at `translation.py`.

Nothing here imports PyPSA until a network is read, since it is an optional extra.
"""
