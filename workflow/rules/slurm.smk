"""Snakemake's Slurm executor, amended in how it submits, follows and cancels a job.

It takes the plugin's place under the plugin's name, so every profile and --slurm flag applies.
"""

import os
import time
from collections import defaultdict
from pathlib import Path

import snakemake_executor_plugin_slurm as slurm_plugin
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo
from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

from flexcep.runtime.jobs import slurm

RESUMABLE_RULES = ("solve", "whole_year", "sites", "headroom")


class SlurmExecutor(slurm_plugin.Executor):
    def __init__(self, workflow, logger):
        # Started inside a job, the plugin drops every SLURM_ variable, and these are needed.
        needed = ("SLURM_CONF", "SLURM_CLUSTERS")
        self.site = {key: value for key, value in os.environ.items() if key.startswith(needed)}
        self.queued = set()
        self.attempts = {}
        self.unlisted_since = {}
        super().__init__(workflow, logger)

    def __post_init__(self):
        os.environ.update(self.site)
        super().__post_init__()
        # Leave both to Slurm. The plugin guesses them on this cluster, wherever the job goes.
        self._fallback_account_arg = self._fallback_partition = ""

    def additional_general_args(self):
        """Run the rule in the batch script itself.

        The plugin's job step would lose SLURM_CONF, and put `srun -n1` around a job of one rank.
        """
        return "--executor local"

    def run_jobs(self, jobs):
        for job in jobs:
            self.run_job_pre(job)
        self._job_submission_executor.submit(self.submit, list(jobs))

    def submit(self, jobs):
        """Jobs share an array only where they ask Slurm for the very same."""
        alike = defaultdict(list)
        for job in jobs:
            try:
                alike[self.request(job)].append(job)
            except Exception as error:  # Nobody else would hear of it, in this thread.
                self.refuse([job], error)
        for request, members in alike.items():
            most = self.max_array_size if request.is_array else 1
            for start in range(0, len(members), most):
                try:
                    self.send(request, members[start : start + most])
                except Exception as error:
                    self.refuse(members[start : start + most], error)

    def request(self, job):
        is_array = bool({"all", job.name} & self.array_jobs)
        kind = f"rule_{job.name}"
        wildcards = "" if is_array else slurm_plugin.get_job_wildcards(job)
        log = self.slurm_logdir / kind / wildcards / ("%A_%a.log" if is_array else "%j.log")
        slurm_plugin.validate_slurm_extra(job)
        slurm.check_extra(job.resources.get("slurm_extra") or "")
        params = {
            "run_uuid": self.run_uuid,
            "slurm_logfile": log,
            "comment_str": f"{kind}_wildcards_{wildcards}" if wildcards else kind,
            "account": next(self.get_account_arg(job)),
            "partition": self.get_partition_arg(job),
            "workdir": self.workflow.workdir_init,
        }
        settings = self.workflow.executor_settings
        call = slurm_plugin.get_submit_command(job, params, settings, self._failed_nodes)
        directives = slurm.directives(dict(job.resources.items()), MACHINE.slurm_licence)
        return slurm.Request(call + slurm_plugin.set_gres_string(job), directives, log, is_array)

    def send(self, request, jobs):
        submitted = slurm.submit(request, [self.format_job_exec(job) for job in jobs])
        self.queued.update(submitted)
        for job, sent in zip(jobs, submitted, strict=True):
            if job not in self.attempts:
                folder = Path(job.output[0]).parent if job.name in RESUMABLE_RULES else None
                self.attempts[job] = slurm.Attempts(MACHINE.resubmissions, folder)
            self.logger.info(
                f"Job {job.jobid} has been submitted with SLURM jobid {sent.id} (log: {sent.log})."
            )
            self._report_job_submission_threadsafe(SubmittedJobInfo(job, sent.id, {"sent": sent}))

    def refuse(self, jobs, error):
        for job in jobs:
            self._report_job_error_threadsafe(SubmittedJobInfo(job), f"{error}\n")

    async def check_active_jobs(self, active_jobs):
        """Report the jobs that have ended, submit again those cut off, and yield the rest."""
        settings = self.workflow.executor_settings
        self.next_seconds_between_status_checks = settings.init_seconds_before_status_checks
        states = {}
        for cluster in {job.aux["sent"].cluster for job in active_jobs}:
            async with self.status_rate_limiter:
                states[cluster] = slurm.queued_states(self.run_uuid, cluster)
        again = []
        for job in active_jobs:
            sent = job.aux["sent"]
            state = self.state_of(sent, states[sent.cluster])
            if state not in slurm.ENDS:
                yield job
                continue
            self.queued.discard(sent)
            said = f"Slurm job {sent.id} ended as {state}"
            if state == slurm.COMPLETED:
                self.report_job_success(job)
                if not settings.keep_successful_logs:
                    sent.log.unlink(missing_ok=True)
            elif self.attempts[job.job].allow_another(state):
                self.logger.warning(f"{said}, and is submitted again.")
                again.append(job.job)
            else:
                self.report_job_error(job, msg=f"{said}. ", aux_logs=[str(sent.log)])
        self.submit(again)

    def state_of(self, sent, states):
        if states is None:
            return None
        if state := states.get(sent.id) or slurm.forgotten_state(sent):
            return state
        # The end of its log may not have reached this node yet.
        since = self.unlisted_since.setdefault(sent, time.monotonic())
        if time.monotonic() - since < self.workflow.execution_settings.latency_wait:
            return None
        return slurm.LOST if sent.log.exists() else slurm.CANCELLED

    def cancel_jobs(self, active_jobs):
        """The plugin would cancel these ids here or on all clusters, where they are other jobs."""
        self._job_submission_executor.shutdown(cancel_futures=True)
        for job in slurm.cancel(self.queued.copy()):
            self.logger.warning(f"scancel failed, so Slurm job {job.id} may still be running.")


ExecutorPluginRegistry().get_plugin("slurm").executor = SlurmExecutor
