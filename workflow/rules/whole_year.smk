# After its representative days, an experiment is repeated on every day of its series.

WHOLE_YEAR_CASE = "results/{study}/{grid}/{experiment}/whole_year/case.nc"
WHOLE_YEAR_PLAN = "results/{study}/{grid}/{experiment}/whole_year/plan.csv"


use rule present as whole_year_present with:
    input:
        WHOLE_YEAR_SYSTEM_JOB.checking(step_inputs(WHOLE_YEAR_SYSTEM)),
    output:
        WHOLE_YEAR_SYSTEM,
    params:
        **step_params(WHOLE_YEAR_SYSTEM),
        allocation=WHOLE_YEAR_SYSTEM_JOB.allocation,
    log:
        "results/{study}/logs/{place}/present.whole_year.log",
    benchmark:
        "results/{study}/benchmarks/{place}/present.whole_year.tsv"
    threads: WHOLE_YEAR_SYSTEM_JOB.threads
    resources:
        **WHOLE_YEAR_SYSTEM_JOB.resources(),


use rule case as whole_year_case with:
    input:
        step_inputs(WHOLE_YEAR_CASE),
    output:
        WHOLE_YEAR_CASE,
    params:
        **step_params(WHOLE_YEAR_CASE),
    log:
        "results/{study}/logs/{grid}/{experiment}/whole_year/case.log",
    benchmark:
        "results/{study}/benchmarks/{grid}/{experiment}/whole_year/case.tsv"
    localrule: True


use rule fixed_plan as whole_year_plan with:
    input:
        step_inputs(WHOLE_YEAR_PLAN),
    output:
        WHOLE_YEAR_PLAN,
    params:
        **step_params(WHOLE_YEAR_PLAN),
    log:
        "results/{study}/logs/{grid}/{experiment}/whole_year/plan.log",
    benchmark:
        "results/{study}/benchmarks/{grid}/{experiment}/whole_year/plan.tsv"
    localrule: True


use rule solve as whole_year with:
    output:
        "results/{study}/{grid}/{experiment}/{over,whole_year}/{method}/summary.json",
    log:
        "results/{study}/logs/{grid}/{experiment}/{over}/{method}.log",
    benchmark:
        "results/{study}/benchmarks/{grid}/{experiment}/{over}/{method}.tsv"
