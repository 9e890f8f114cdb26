"""From a study's config to its report. docs/how-to/workflow.md lists the targets."""


include: "workflow/rules/common.smk"
include: "workflow/rules/slurm.smk"
include: "workflow/rules/prepare.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/doctor.smk"


rule all:
    """The whole study: demo, unless the profile or --config study=NAME names another."""
    input:
        f"results/{MACHINE.study}/report/report.html",
    default_target: True
