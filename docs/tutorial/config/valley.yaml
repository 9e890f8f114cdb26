format: 1
title: A datacenter campus in the valley

grids:
  valley:
    network: {file: data/valley.m}
    series:
      load: {file: data/load.csv, time_zone: America/Denver}
      weather:
        wind: {file: data/availability.csv, time_zone: America/Denver}
        solar: {file: data/availability.csv, time_zone: America/Denver}

days: {count: 3, period_hours: 4}

technology_tables:
  - resources/generators.csv
  - resources/storage.csv
  - data/technologies.csv
fuels:
  gas: {price_per_mmbtu: 4.5}
site_tables: [data/sites.csv]
transmission:
  candidate_tables: [data/new_lines.csv]
  line_cost_per_mw_km: {230: 2800}

limits:
  co2: {emissions: true, max_per_year: 70%, label: CO2, unit: t}
large_loads:
  campus: {min_units: 1, max_units: 1}

experiments:
  firm:
    description: The campus is always served
    group: Flexibility
    year: {check: true}
    siting: {sites: [campus], headroom: [existing]}
  flexible:
    description: Half the campus may pause for a tenth of the time
    group: Flexibility
    starts: [firm]
    large_loads:
      campus:
        tiers:
          - {up_to: 0.5, reliability: 1}
          - {up_to: 1, reliability: 0.9}

comparisons:
  - {title: Value of flexibility, baseline: firm, alternative: flexible}

sweeps:
  co2:
    of: flexible
    setting: limits.co2.max_per_year
    values: [55%, 90%]
