# The experiments of Valencia Zuluaga, Watson and Pang (arXiv 2510.19781), on public data.
# docs/reference/config.md lists every key, and docs/explanation/data.md every assumption.
format: 1
title: Grid expansion with flexible large loads
description: >-
  The experiments of Valencia Zuluaga, Watson and Pang (arXiv 2510.19781), rebuilt from public data
  on test networks.
currency: USD

solve:
  methods: [cuts]
  cluster_methods: [ph, hybrid, ef]
  gap: 0.005
  time_limit: 21600
  time_limits: {cuts: 1800}

# After the representative days: solve on all days, and show how their plan would have fared.
year: {solve: true, check: true}

limits:
  co2: {emissions: true, max_per_year: 0, label: CO2, unit: t}

large_loads:
  dac: {}

# Branch costs are in dollars of 2022; docs/explanation/data.md derives them.
transmission:
  parallel_candidates: true
  transformer_cost_per_mw: {230: 5756, 345: 6717, 500: 8673}

grids:
  bus24:
    label: 24 buses
    network: {builtin: ieee24}
    site_tables: [resources/sites_bus24.csv]
    series: {peak_factor: 1.3}
    days: {count: 26}
    transmission:
      rating_factor: 0.6
      line_cost_per_mw_km: {138: 4101, 230: 2813}
  bus500:
    label: 500 buses
    network: {builtin: activsg500, idle_generators: true}
    site_tables: [resources/sites_bus500.csv]
    series: {peak_factor: 1.4, rts_area: null}
    days: {count: 12}
    fuels:  # EIA AEO 2023 Reference case, 2030, South Atlantic
      gas: {price_per_mmbtu: 3.484}
      coal: {price_per_mmbtu: 2.221}
    transmission:
      line_cost_per_mw_km: {138: 3421, 230: 2792, 345: 1946}

experiments:
  Ia:
    description: Inflexible direct air capture
    group: DAC flexibility
  Ib:
    description: Partly flexible direct air capture
    group: DAC flexibility
    starts: [Ia]
    large_loads:
      dac:
        tiers:
          - {up_to: 0.5, reliability: 1}
          - {up_to: 0.75, reliability: 0.5}
          - {up_to: 1, reliability: 0}
  Ic:
    description: Fully flexible direct air capture
    group: DAC flexibility
    starts: [Ib]
    large_loads:
      dac:
        tiers:
          - {up_to: 1, reliability: 0}

  IIa:
    description: Datacenters join a grid that was planned without them
    group: Datacenter siting
    large_loads: &datacenters
      hyperscaler:
        min_units: 1
        max_units: 1
        tiers:
          - {up_to: 0.5, reliability: 1}
          - {up_to: 0.9, reliability: 0.85}
          - {up_to: 1, reliability: 0}
      aggregator:
        min_units: 1
        max_units: 1
        tiers:
          - {up_to: 0.99, reliability: 1}
          - {up_to: 1, reliability: 0}
    fixed_plan:
      of: Ia
      add: {IIc: [hyperscaler, aggregator]}
  IIb:
    description: As IIa, but the datacenters bring their own gas and batteries
    group: Datacenter siting
    large_loads: *datacenters
    fixed_plan:
      of: Ia
      add: {IIc: [hyperscaler, aggregator]}
      co_site:
        hyperscaler: {technology: ccgt, mw: 750}
        aggregator: {technology: battery_4h, mw: 90}
  IIc:
    description: Datacenters and grid are planned together
    group: Datacenter siting
    large_loads: *datacenters
  IIc_secure:
    description: As IIc, and the dispatch survives the loss of any one branch
    group: Security
    large_loads: *datacenters
    security: {outages: all, emergency_factor: 1.25}
    solve: {gap: 0.01}

  co2_25:
    description: As Ia, with CO2 held to 25% of its level before expansion
    optional: true
    starts: [Ia]
    limits:
      co2: {max_per_year: 25%}

headline: IIc

comparisons:
  - {title: Value of partial flexibility, baseline: Ia, alternative: Ib}
  - {title: Value of full flexibility, baseline: Ia, alternative: Ic}
  - {title: Value of full over partial flexibility, baseline: Ib, alternative: Ic}
  - {title: Value of planning for datacenters, baseline: IIa, alternative: IIc}
  - {title: Value of planning over co-siting, baseline: IIb, alternative: IIc}
