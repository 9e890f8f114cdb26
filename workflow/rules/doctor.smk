rule doctor:
    """The job of `flexcep doctor`: try the launcher, MPI, the shared folder and a solver."""
    output:
        "results/.doctor/{solver,highs|gurobi}.json",
    params:
        allocation=DOCTOR_JOB.allocation,
    log:
        "results/.doctor/{solver}.log",
    benchmark:
        "results/.doctor/{solver}.tsv"
    threads: DOCTOR_JOB.threads
    resources:
        **DOCTOR_JOB.resources(),
    conda:
        CONDA
    script:
        "../scripts/doctor.py"
