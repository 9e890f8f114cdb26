"""PyPSA networks, in and out, as NetCDF files or CSV folders.

Each kind of component has a file with both directions of its mapping: `buses` (with loads and
shedding), `branches`, `links`, `generators`, `storage` and `limits`. `snapshots` maps time and
investment periods.

In: `translation` reads every kind through `Components`, which refuses any input that no mapping has
read. `importing` makes a case of the result, and `network` a study's grid.
Out: `export` has every kind write itself into a `Draft`.

PyPSA is an optional extra that takes seconds to import, so only functions import it.
"""
