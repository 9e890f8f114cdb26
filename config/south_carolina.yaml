# The paper's experiments on the 500-bus network, with real load and weather for South Carolina.
# The two data files are yours to download: docs/start/tutorial.md says where from.
#
#   flexcep run --config study=south_carolina
format: 1
extends: config/paper.yaml
title: South Carolina with EIA-930 load
description: >-
  The synthetic 500-bus network under the load shape of Duke Energy Carolinas in 2020. Whatever
  has no weather file follows RTS-GMLC as a stand-in.

year: {gap: 0.01}  # Minutes on a laptop. With a smaller gap, each solve goes on from there.

experiments: {IIc_secure: null}

grids:
  bus24: null
  bus500:
    series:
      load:
        file: data/DUK.csv
        value_column: cleaned demand (MW)
        time_zone: UTC
        hour: ending  # EIA-930 reports the mean over the hour before each stamp
      years: [2020]
      time_zone: America/New_York
      peak_factor: 1.4  # The utility is larger than the network, so only its shape is used
      rts_year: 2020  # RTS-GMLC stands in for hydro, and for whatever else has no file
      weather:  # Without the ERA5 file, write `weather: null`
        wind: {file: data/era5.nc}
        solar: {file: data/era5.nc}
