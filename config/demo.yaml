# The paper's six experiments at a size that a laptop solves in minutes, with every method in use.
format: 1
extends: config/paper.yaml
title: flexcep demo
description: >-
  The six experiments of Valencia Zuluaga, Watson and Pang (arXiv 2510.19781) on 24 buses, with four
  representative days and then the whole year, in periods of three hours. A seventh, on the representative
  days alone, must also survive the loss of any one branch.

days: {count: 4, period_hours: 3}

solve:
  cluster_methods: []
  gap: 0.01
  time_limit: 30
  time_limits: {cuts: 90}

# In hours, the whole year takes several times as long. Set period_hours to 1 for a real study.
year: {solve: true, period_hours: 3, time_limit: 300, check: false}

grids:
  bus500: null

experiments:
  Ib:
    solve: {methods: [cuts, ph]}
  Ic:
    solve: {methods: [cuts, ef]}
  IIc:
    solve: {methods: [cuts, hybrid]}
    year: {check: true}
    siting: {sites: [hyperscaler], ranked_on: days, headroom: [plan]}
  IIc_secure:
    year: {solve: false}  # With outages, all days take several minutes.
