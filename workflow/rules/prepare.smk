# The files that need no solver. They are made where Snakemake runs, on one core each.

for name, file in {
    "series": "{place}/series.nc",
    "days": "{place}/days.nc",
    "case": "{grid}/{experiment}/case.nc",
    "fixed_plan": "{grid}/{experiment}/plan.csv",
    "whole_year_case": "{grid}/{experiment}/whole_year/case.nc",
    "whole_year_plan": "{grid}/{experiment}/whole_year/plan.csv",
    "year": "{grid}/{experiment}/{method}/year/year.json",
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
            jobs.log,
        benchmark:
            jobs.benchmark
        localrule: True
        conda:
            CONDA
        script:
            "../scripts/job.py"
