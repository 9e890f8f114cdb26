# The size of each job, within --cores. docs/how-to/clusters.md explains the keys.
# ph and hybrid take the fewest ranks that they can work with.
study: demo

jobs:
  cuts: {ranks: 8}
  year: {ranks: 8}
  whole_year: {ranks: 8}
  ef: {threads: 4}
