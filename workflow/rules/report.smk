REPORT_CORES = 4  # For drawing figures, within --cores or --local-cores


rule report:
    """The page, tables and figures of a study."""
    input:
        study_results,
    output:
        "results/{study}/report/report.html",
    params:
        settings=lambda wildcards: repr(workplan(wildcards.study).study),
        study=lambda wildcards, output: workplan(wildcards.study).study,
    log:
        "results/{study}/logs/report.log",
    benchmark:
        "results/{study}/benchmarks/report.tsv"
    localrule: True
    threads: REPORT_CORES
    conda:
        CONDA
    script:
        "../scripts/report.py"


rule report_now:
    """The report on whatever has finished. Nothing is solved."""
    params:
        study=lambda wildcards: workplan(MACHINE.study).study,
    log:
        f"results/{MACHINE.study}/logs/report_now.log",
    localrule: True
    threads: REPORT_CORES
    conda:
        CONDA
    script:
        "../scripts/report.py"


onerror:
    for study in studies_with_report_due():
        report_so_far(study)
