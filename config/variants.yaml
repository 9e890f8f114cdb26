# Variants of the 24-bus case for docs/explanation/benchmarks.md.
format: 1
extends: config/paper.yaml
title: flexcep benchmark variants

year: {solve: false, check: false}

grids:
  bus500: null

experiments:
  IIc_secure: null
  Ib_small:
    description: Ib at a size where the extensive form reaches 1%
    days: {count: 4, period_hours: 3}
    large_loads: &partly_flexible
      dac:
        tiers:
          - {up_to: 0.5, reliability: 1}
          - {up_to: 0.75, reliability: 0.5}
          - {up_to: 1, reliability: 0}
  Ib_260:
    description: Ib with ten times the days
    days: {count: 260}
    large_loads: *partly_flexible
  linear:
    description: A pure linear program, without candidate branches, large loads, limits or units
    transmission: {parallel_candidates: false}
    large_loads: {dac: null}
    limits: {co2: null}
    technologies:
      ocgt: &divisible {unit_mw: null}
      ccgt: *divisible
      ccgt_ccs: *divisible
      coal_new: *divisible
      nuclear: *divisible
