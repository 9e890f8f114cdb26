# The files that need no solver. They are made where Snakemake runs, on one core each.

for name, (file, log_name) in {
    "series": ("{place}/series.nc", "{place}/series"),
    "days": ("{place}/days.nc", "{place}/days"),
    "case": (EXPERIMENT + "/case.nc", EXPERIMENT + "/case"),
    "fixed_plan": (EXPERIMENT + "/plan.csv", EXPERIMENT + "/plan"),
    "whole_year_case": (WHOLE_YEAR + "/case.nc", WHOLE_YEAR + "/case"),
    "whole_year_plan": (WHOLE_YEAR + "/plan.csv", WHOLE_YEAR + "/plan"),
    "year": (EXPERIMENT + "/{method}/year/year.json", EXPERIMENT + "/{method}.year"),
}.items():
    jobs = Jobs(file)

    rule:
        name:
            name
        input:
            jobs.inputs,
        output:
            jobs.output,
        params:
            settings=jobs.settings,
            job=jobs.job,
        log:
            "results/{study}/logs/" + log_name + ".log",
        benchmark:
            "results/{study}/benchmarks/" + log_name + ".tsv"
        localrule: True
        conda:
            CONDA
        script:
            "../scripts/job.py"
