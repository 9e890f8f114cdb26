# The paper's experiments without carbon capture and new nuclear, so that wind, solar and storage
# must do the work.
format: 1
extends: config/paper.yaml
title: Net zero with wind, solar and storage
description: >-
  The paper's experiments with no gas with capture and no new nuclear, six times the room for wind
  and solar, and cheaper batteries.

year: {solve: false, check: false}

experiments: {IIc_secure: null}

technologies:
  ccgt_ccs: {size_factor: 0}
  nuclear: {size_factor: 0}
  wind: {size_factor: 6}
  solar: {size_factor: 6}
  battery_2h: {capex_per_kw: 404}
  battery_4h: {capex_per_kw: 650}
