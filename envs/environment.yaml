# For clusters. From the top of the checkout:
#
#     conda env create --file envs/environment.yaml
#
# Conda supplies Python and pip the rest, at the tested versions. No MPI library is installed, so
# mpi4py loads the site's: see docs/how-to/clusters.md.
name: flexcep
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      # Conda runs pip in this file's folder.
      - --constraint pins.txt
      - --editable ..[gurobi]
