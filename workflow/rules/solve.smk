# The files that need a solver. The profile sizes their jobs, and a cluster queues them.
#
# Of a result, only summary.json is declared. A run may end without a plan, and Snakemake deletes
# the declared outputs of a job that is killed, whereas its checkpoint must stay.

for name, file in {
    "present": "{place}/present/generation.csv",
    "solve": "{grid}/{experiment}/{method}/summary.json",
    "evaluate": "{grid}/{experiment}/evaluate/summary.json",
    "whole_year_present": "{place}/present/whole_year/generation.csv",
    "whole_year": "{grid}/{experiment}/whole_year/{method}/summary.json",
    "year_evaluate": "{grid}/{experiment}/{method}/year/evaluate/summary.json",
    "sites": "{grid}/{experiment}/sites/{subject}/summary.json",
    "headroom": "{grid}/{experiment}/headroom/{subject}/summary.json",
}.items():
    jobs = Jobs(file)
    size = Sized(jobs.work)

    rule:
        name:
            name
        input:
            size.checking(jobs.inputs),
        output:
            jobs.output,
        params:
            settings=jobs.settings,
            job=jobs.job,
            allocation=size.allocation,
        log:
            jobs.log,
        benchmark:
            jobs.benchmark
        threads: size.threads
        resources:
            **size.resources(),
        conda:
            CONDA
        script:
            "../scripts/job.py"


ruleorder: evaluate > solve
