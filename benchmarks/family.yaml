# The family of cases on which `cuts` is tuned. docs/reference/cli.md explains each key.
format: 1

bases:
  texas_12days:
    case: cases/outside/texas123_12days
    source: &texas >-
      the 123-bus Texas backbone of Lu et al., in
      github.com/PSE-Lab/Grid-Capacity-Expansion-under-Data-Center-and-Electrified-Manufacturing-Loads
      (MIT), with candidates, campuses and a CO2 limit added
  texas_year: {case: cases/outside/texas123, source: *texas}
  rts73:
    case: cases/outside/rts73_secure
    source: >-
      MATPOWER's case_RTS_GMLC at 60% of its ratings, with second circuits on offer and every
      single outage
  bus24_frozen:
    case: cases/benchmark/bus24_IIc
    source: the paper's experiment IIc on MATPOWER's 24-bus network, with round costs
  california:
    built: california/california/IIc
    data: inputs/cats
    source: >-
      the California Test System, in github.com/WISPO-POP/CATS-CaliforniaTestSystem
      (BSD-3-Clause), with tables of its buses' positions and its generators' fuels
  bus24: {built: probe/bus24/IIc}
  bus24_clean: {built: probe/bus24/clean}
  bus500: {built: probe/bus500/IIc}
  bus500_year: {built: probe/bus500/IIc_year}
  bus2000: {built: probe/bus2000/IIc}
  bus2000_year: {built: probe/bus2000/IIc_year}

groups:
  texas:
    base: texas_12days
    gap: 0.01
    time_limit: 600
    members:
      plain: {tags: [quick]}
      varied:
        <<: &varied {load: [0.9, 1.1], ratings: [0.9, 1.1], costs: [0.85, 1.15]}
        seed: 1
        base: texas_year
        days: 12
        tags: [quick]
      tight:
        {seed: 2, base: texas_year, days: 12, load: [1, 1.08], ratings: [0.85, 0.95], tags: [quick]}
      storage: {<<: *varied, seed: 3, base: texas_year, days: 12, storage: 0.35, tags: [quick]}
      no_storage: {<<: *varied, seed: 4, base: texas_year, days: 12, storage: none}
      outages: {<<: *varied, seed: 5, base: texas_year, days: 4, outages: 20, gap: 0.02}

  texas_year:
    base: texas_year
    gap: 0.02
    time_limit: 600
    members:
      varied: {<<: *varied, seed: 6}
      storage: {<<: *varied, seed: 7, storage: 0.35}

  rts73:
    base: rts73
    gap: 0.02
    time_limit: 300
    members:
      secure: {tags: [quick]}
      secure_varied: {<<: *varied, seed: 8, tags: [quick]}
      no_outages: {<<: *varied, seed: 9, outages: none, gap: 0.005, tags: [quick]}

  california:
    base: california
    gap: 0.02
    time_limit: 1800
    members:
      plain: {}
      varied: {<<: &slightly {load: [0.98, 1.06], ratings: [0.94, 1.02]}, seed: 10, costs: [0.85, 1.15]}

  bus2000:
    base: bus2000
    gap: 0.01
    time_limit: 900
    members:
      varied: {<<: *slightly, seed: 11, costs: [0.85, 1.15]}
      year: {base: bus2000_year, time_limit: 1800}

  bus500:
    base: bus500
    gap: 0.001
    time_limit: 300
    members:
      varied: {<<: *slightly, seed: 12, tags: [quick]}
      no_storage: {<<: *varied, seed: 13, base: bus500_year, days: 12, storage: none, tags: [quick]}
      outages: {<<: *slightly, seed: 14, outages: all, gap: 0.01}

  bus500_year:
    base: bus500_year
    gap: 0.01
    time_limit: 300
    members:
      varied: {<<: *slightly, seed: 15}
      costs: {<<: *slightly, seed: 16, costs: [0.85, 1.15]}

  bus24_clean:
    base: bus24_clean
    gap: 0.005
    time_limit: 60
    members:
      varied: {<<: *slightly, seed: 17, tags: [quick]}
      costs: {<<: *slightly, seed: 18, costs: [0.85, 1.15], tags: [quick]}

  bus24_secure:
    base: bus24_frozen
    gap: 0.01
    time_limit: 180
    members:
      varied:
        <<: &secure {days: 3, outages: all, load: [0.85, 1.15], costs: [0.85, 1.15]}
        seed: 19
        tags: [quick]
      no_storage: {<<: *secure, seed: 20, storage: none}
      built: {<<: *secure, seed: 21, base: bus24}
