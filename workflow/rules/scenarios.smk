SERIES = "results/{study}/{place}/series.nc"
DAYS = "results/{study}/{place}/days.nc"


rule series:
    """Hourly demand at each bus, and availability at each site."""
    input:
        step_inputs(SERIES),
    output:
        SERIES,
    params:
        **step_params(SERIES),
    log:
        "results/{study}/logs/{place}/series.log",
    benchmark:
        "results/{study}/benchmarks/{place}/series.tsv"
    localrule: True
    conda:
        CONDA
    script:
        "../scripts/step.py"


rule days:
    """Representative days and their probabilities."""
    input:
        step_inputs(DAYS),
    output:
        DAYS,
    params:
        **step_params(DAYS),
    log:
        "results/{study}/logs/{place}/days.log",
    benchmark:
        "results/{study}/benchmarks/{place}/days.tsv"
    localrule: True
    conda:
        CONDA
    script:
        "../scripts/step.py"
