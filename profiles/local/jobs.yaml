# The size of each job, within --cores. docs/how-to/clusters.md explains the keys.
# ph, ph_plain and hybrid take the fewest ranks that they can work with.
study: demo

jobs:
  cuts: {ranks: 8}
  year: {ranks: 8}
  whole_year: {ranks: 8}
  ef: {threads: 4}

studies:
  # These cases are so small that several at once, on a core each, end sooner than one by one.
  demo: &small
    default: {threads: 1}
    cuts: {ranks: 1}
    year: {ranks: 1}
  valley: *small  # The tutorial
