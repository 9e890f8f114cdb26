# The files that need a solver. The profile sizes their jobs, and a cluster queues them.
#
# Of a result, only summary.json is declared. A run may end without a plan, and Snakemake deletes
# the declared outputs of a job that is killed, whereas its checkpoint must stay.

for name, (file, log_name) in {
    "present": ("{place}/present/generation.csv", "{place}/present"),
    "solve": result(EXPERIMENT + "/{method}"),
    "evaluate": result(EXPERIMENT + "/evaluate"),
    "whole_year_present": ("{place}/present/whole_year/generation.csv", "{place}/present.whole_year"),
    "whole_year": result(WHOLE_YEAR + "/{method}"),
    "year_evaluate": result(EXPERIMENT + "/{method}/year/evaluate"),
    "sites": result(EXPERIMENT + "/sites/{subject}"),
    "headroom": result(EXPERIMENT + "/headroom/{subject}"),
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
            "results/{study}/logs/" + log_name + ".log",
        benchmark:
            "results/{study}/benchmarks/" + log_name + ".tsv"
        threads: size.threads
        resources:
            **size.resources(),
        conda:
            CONDA
        script:
            "../scripts/job.py"


ruleorder: evaluate > solve
