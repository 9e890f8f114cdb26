"""Snakemake's Slurm executor, amended in how it starts a job and how it follows one.

It takes the plugin's place under the plugin's name, so every profile and --slurm flag applies.
"""

import os
import time

import snakemake_executor_plugin_slurm as slurm_plugin
from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

from flexcep.jobs import slurm


class SlurmExecutor(slurm_plugin.Executor):
    def __init__(self, workflow, logger):
        # Started inside a job, the plugin drops every SLURM_ variable, and these are needed.
        self.site = {key: value for key, value in os.environ.items() if "SLURM_CONF" in key}
        self.clusters = set()
        self.resubmitted = {}
        self.unlisted_since = {}
        super().__init__(workflow, logger)

    def __post_init__(self):
        os.environ.update(self.site)
        super().__post_init__()

    def additional_general_args(self):
        """Run the rule in the batch script itself.

        The plugin's job step would lose SLURM_CONF, and put `srun -n1` around a job of one rank.
        Job arrays alone depend on it.
        """
        return super().additional_general_args() if self.array_jobs else "--executor local"

    def format_job_exec(self, job):
        command, resources = super().format_job_exec(job), dict(job.resources.items())
        self.clusters |= {resources.get(key) for key in ("cluster", "clusters", "slurm_cluster")}
        if self.array_jobs:
            return command
        return slurm.batch_script(command, resources, MACHINE.slurm_licence)

    async def check_active_jobs(self, active_jobs):
        """Report the jobs that have ended, submit again those cut off, and yield the rest."""
        settings = self.workflow.executor_settings
        self.next_seconds_between_status_checks = settings.init_seconds_before_status_checks
        states = None
        if active_jobs:
            async with self.status_rate_limiter:
                states = slurm.queued_states(self.run_uuid, filter(None, set(self.clusters)))
        for job in active_jobs:
            state = None if states is None else self.state_of(job, states)
            log = job.aux["slurm_logfile"]
            if state == slurm.COMPLETED:
                self.report_job_success(job)
                if not settings.keep_successful_logs:
                    log.unlink(missing_ok=True)
            elif state in slurm.RESUBMITTED and self.may_resubmit(job):
                self.logger.warning(
                    f"Slurm job {job.external_jobid} ended as {state}, and is submitted again."
                )
                self.run_job(job.job)
            elif state in (*slurm.RESUBMITTED, *slurm.FINAL):
                said = f"Slurm job {job.external_jobid} ended as {state}. "
                self.report_job_error(job, msg=said, aux_logs=[str(log)])
            else:
                yield job

    def state_of(self, job, states):
        number, log = job.external_jobid, job.aux["slurm_logfile"]
        if state := states.get(number) or slurm.forgotten_state(number, log):
            return state
        # The end of its log may not have reached this node yet.
        since = self.unlisted_since.setdefault(number, time.monotonic())
        if time.monotonic() - since < self.workflow.execution_settings.latency_wait:
            return None
        return slurm.LOST if log.exists() else slurm.CANCELLED

    def may_resubmit(self, job):
        self.resubmitted[job.job] = self.resubmitted.get(job.job, 0) + 1
        return self.resubmitted[job.job] <= MACHINE.resubmissions


ExecutorPluginRegistry().get_plugin("slurm").executor = SlurmExecutor
