# Of a result, only summary.json is declared. A run may end without a plan, and Snakemake deletes
# the declared outputs of a job that is killed, whereas its checkpoint must stay.


rule solve:
    """Optimise an experiment by one method, starting from the plans of those related to it."""
    input:
        SOLVE_JOB.checking(run_inputs),
    output:
        "results/{study}/{grid}/{experiment}/{method,(?!evaluate/)[^/]+}/summary.json",
    params:
        settings=run_settings,
        allocation=SOLVE_JOB.allocation,
    log:
        "results/{study}/logs/{grid}/{experiment}/{method}.log",
    benchmark:
        "results/{study}/benchmarks/{grid}/{experiment}/{method}.tsv"
    threads: SOLVE_JOB.threads
    resources:
        **SOLVE_JOB.resources(),
    conda:
        CONDA
    script:
        "../scripts/solve.py"


rule evaluate:
    """Operate a fixed plan on the representative days."""
    input:
        SOLVE_JOB.checking(run_inputs),
    output:
        "results/{study}/{grid}/{experiment}/evaluate/summary.json",
    params:
        settings=run_settings,
        allocation=SOLVE_JOB.allocation,
    log:
        "results/{study}/logs/{grid}/{experiment}/evaluate.log",
    benchmark:
        "results/{study}/benchmarks/{grid}/{experiment}/evaluate.tsv"
    threads: SOLVE_JOB.threads
    resources:
        **SOLVE_JOB.resources(),
    conda:
        CONDA
    script:
        "../scripts/solve.py"


rule year:
    """Operate a result's plan on every day of the series."""
    input:
        YEAR_JOB.checking(step_inputs(YEAR)),
    output:
        YEAR,
    params:
        **step_params(YEAR),
        allocation=YEAR_JOB.allocation,
    log:
        "results/{study}/logs/{grid}/{experiment}/{method}.year.log",
    benchmark:
        "results/{study}/benchmarks/{grid}/{experiment}/{method}.year.tsv"
    threads: YEAR_JOB.threads
    resources:
        **YEAR_JOB.resources(),
    conda:
        CONDA
    script:
        "../scripts/step.py"
