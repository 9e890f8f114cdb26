# The size of each job. docs/how-to/clusters.md explains the keys.
# To change any, or to set account and partition, write the same keys in site.yaml beside the
# Snakefile. No change here reruns anything.
study: paper
cluster: true
launcher: auto  # srun, with the PMI that suits the MPI library

# mem_mb is per node, and runtime in minutes. The paper's runs had 2 and 3 nodes for 6 hours.
jobs:
  default: {nodes: 1, ranks: 1, threads: 1, mem_mb: 8000, runtime: 360}

  cuts: {ranks: 4, runtime: 60}
  ph: {ranks: 16}
  hybrid: {ranks: 16}
  ph_plain: {ranks: 16}
  ef: {threads: 8, mem_mb: 32000}
  evaluate: {runtime: 30}
  year: {ranks: 8, mem_mb: 16000, runtime: 120}
  # cuts on every day of the series. Its days are spread over the ranks of all nodes.
  whole_year: {nodes: 2, ranks: 16, mem_mb: 16000, runtime: 120}
  # sites and headroom take the sizes of year. Each rank of headroom takes buses.

  # 26 days. Beyond a rank for each day, in each cylinder of a hedging method, ranks would idle.
  bus24/cuts: {nodes: 2, ranks: 13}
  bus24/ph: {nodes: 2, ranks: 52, mem_mb: 32000}
  bus24/hybrid: {nodes: 2, ranks: 52, mem_mb: 32000}
  bus24/ph_plain: {nodes: 3, ranks: 78, mem_mb: 32000}

  # 12 days.
  bus500/cuts: {nodes: 2, ranks: 12, mem_mb: 24000}
  bus500/ph: {nodes: 3, ranks: 36, mem_mb: 64000}
  bus500/hybrid: {nodes: 3, ranks: 36, mem_mb: 64000}
  bus500/ph_plain: {nodes: 3, ranks: 36, mem_mb: 64000}
  bus500/ef: {mem_mb: 120000}
  bus500/year: {ranks: 16, mem_mb: 64000, runtime: 240}
  bus500/whole_year: {nodes: 3, ranks: 36, mem_mb: 64000, runtime: 240}
