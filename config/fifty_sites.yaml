# The 500-bus IIc with fifty hyperscaler sites, for docs/explanation/benchmarks.md.
format: 1
extends: config/paper.yaml
title: Fifty sites for a hyperscaler

year: {solve: false, check: false}

grids:
  bus24: null
  bus500:
    site_tables: [resources/sites_bus500.csv, resources/sites_bus500_hyperscalers.csv]

experiments: {Ia: null, Ib: null, Ic: null, IIa: null, IIb: null, IIc_secure: null, co2_25: null}
comparisons: []
