# Sets every key of the release. It is checked and planned, never run.
format: 1
extends: config/valley.yaml
title: Every key
description: A study that sets every key.
headline: flexible

grids:
  valley:
    label: The valley
    network:
      file: data/valley.m
      bus_table: data/buses.csv
      generator_fuels: {ng: ccgt}
      default_technology: ocgt
      file_costs: true
      idle_generators: true
    series:
      peak_factor: 1.1
      years: [2025]
      time_zone: America/Denver
      rts_year: 2020
      load:
        file: data/load.csv
        sheet: load
        time_zone: America/Denver
        hour: beginning
        time_columns: [Time]
        date_format: "%Y-%m-%d"
        name_column: Zone
        value_column: Load (MW)
        ignore_columns: [Note]
        max_gap_hours: 3
        level: zone
        unit: MW
        impossible_values: fill
      weather:
        wind:
          file: data/availability.csv
          sheet: weather
          time_zone: UTC-7
          hour: ending
          time_columns: [Time]
          date_format: "%Y-%m-%d"
          name_column: Site
          value_column: wind
          ignore_columns: [solar]
          max_gap_hours: 2
          year: 2025
          max_distance_km: 50
          turbine: E-126/4200
          hub_height_m: 120
          losses: 0.1
        solar: {year: typical, tracking: false, tilt_deg: 30, dc_ac_ratio: 1.2}
        hydro: {file: data/availability.csv, year: {2025: 2024}}
  built_in:
    network: {builtin: ieee24}
    series: {rts_area: 2}
    site_tables: [resources/sites_bus24.csv, data/every_site.csv]

technologies:
  peaker:
    kind: generator
    label: Peaker
    unit_mw: 50
    capex_per_kw: 900
    fixed_om_per_kw_year: 20
    wacc: 0.06
    recovery_years: 25
    variable_om_per_mwh: 5
    fuel: biogas
    heat_rate: 10
    capture_rate: 0.5
    other_co2_t_per_mwh: 0.01
    min_output: 0.1
    size_factor: 2
    network_fuels: biogas landfill
    source: made up
  river: {resource: hydro, capex_per_kw: 3000, wacc: 0.05, recovery_years: 50}
  battery_4h: {hours: 6, round_trip_efficiency: 0.8}
fuel_tables: [resources/fuels.csv]
fuels:
  biogas: {price_per_mmbtu: 9, co2_kg_per_mmbtu: 5, source: made up}
transmission:
  rating_factor: 0.9
  parallel_candidates: true
  candidate_tables: [data/every_line.csv]
  transformer_cost_per_mw: {230: 15000}
  reactance_ohm_per_km: {230: 0.5}
  wacc: 0.06
  recovery_years: 50
  cost_factor: 1.5
limits:
  burnt: {max_per_year: 1e6, per_mwh: {peaker: 1}, penalty: 100, label: Burnt, unit: MWh}
lost_load_cost: 5000
tier_shortfall_cost: 2000
days: {count: 4, include: [2025-01-08], period_hours: 6}
solve:
  methods: [cuts, ef]
  cluster_methods: [ph, hybrid]
  solver: highs
  gap: 0.01
  time_limit: 600
  time_limits: {ef: 60}
year: {extra_unserved_mwh: 5}

experiments:
  all_days: {days: {count: all, include: []}, only_on: [valley], solve: {solver: gurobi}}
  listed_days: {days: {include: [], dates: [2025-01-07, 2025-01-12]}, only_on: [valley]}
  weighted_days: {days: {include: [], dates: {2025-01-07: 0.75, 2025-01-12: 0.25}}, optional: true}
  from_file: {fixed_plan: {file: data/plan.csv}, only_on: [valley]}
  put_together:
    fixed_plan:
      of: firm
      add: {flexible: [campus]}
      co_site: {campus: {technology: peaker, mw: 50}}

sweeps:
  gas: {of: firm, setting: fuels.gas.price_per_mmbtu, values: {cheap: 2, dear: 8}, optional: true}
