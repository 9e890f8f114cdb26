# One machine. Any key can be overridden on the command line, such as --cores 4.
configfile: jobs.yaml
cores: all
scheduler: greedy

# Do all that can be done when a job fails, and take up what was cut off.
keep-going: true
rerun-incomplete: true
# Not `code`: an upgrade of flexcep should not repeat finished solves.
rerun-triggers: [mtime, params, input]
