CASE = "results/{study}/{grid}/{experiment}/case.nc"
FIXED_PLAN = "results/{study}/{grid}/{experiment}/plan.csv"


rule present:
    """What the system generates before expansion, for limits that are a share of that."""
    input:
        EXISTING_SYSTEM_JOB.checking(step_inputs(EXISTING_SYSTEM)),
    output:
        EXISTING_SYSTEM,
    params:
        **step_params(EXISTING_SYSTEM),
        allocation=EXISTING_SYSTEM_JOB.allocation,
    log:
        "results/{study}/logs/{place}/present.log",
    benchmark:
        "results/{study}/benchmarks/{place}/present.tsv"
    threads: EXISTING_SYSTEM_JOB.threads
    resources:
        **EXISTING_SYSTEM_JOB.resources(),
    conda:
        CONDA
    script:
        "../scripts/step.py"


rule case:
    """An experiment's case, ready for any method."""
    input:
        step_inputs(CASE),
    output:
        CASE,
    params:
        **step_params(CASE),
    log:
        "results/{study}/logs/{grid}/{experiment}/case.log",
    benchmark:
        "results/{study}/benchmarks/{grid}/{experiment}/case.tsv"
    localrule: True
    conda:
        CONDA
    script:
        "../scripts/step.py"


rule fixed_plan:
    """A plan that is put together from those of other experiments."""
    input:
        step_inputs(FIXED_PLAN),
    output:
        FIXED_PLAN,
    params:
        **step_params(FIXED_PLAN),
    log:
        "results/{study}/logs/{grid}/{experiment}/plan.log",
    benchmark:
        "results/{study}/benchmarks/{grid}/{experiment}/plan.tsv"
    localrule: True
    conda:
        CONDA
    script:
        "../scripts/step.py"
