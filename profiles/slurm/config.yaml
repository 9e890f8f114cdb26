# Slurm. Job sizes are in jobs.yaml, and docs/how-to/clusters.md says what to set for your site.
configfile: jobs.yaml
executor: slurm
jobs: 100
scheduler: greedy
# For the small rules, which run where Snakemake does.
local-cores: 2
# How long a result may take to show on a shared file system, in seconds.
latency-wait: 60

# The rules ask squeue first whatever this says, and this spares a warning about it.
slurm-status-command: squeue
show-failed-logs: true

# Do all that can be done when a job fails, and take up what was cut off.
keep-going: true
rerun-incomplete: true
# Not `code`: an upgrade of flexcep should not repeat finished solves.
rerun-triggers: [mtime, params, input]
