"""How an answer says that it is not complete."""

from flexcep.methods.monitor import Monitor
from flexcep.methods.outcome import Status


def unfinished(monitor: Monitor, resumable: bool) -> tuple[Status, str]:
    """The status of work that was stopped, and the end of its message."""
    again = " The same command goes on from here." if resumable else ""
    if monitor.interrupted:
        return "interrupted", f"when a signal came.{again}"
    return "time_limit", f"when time ran out.{again}"
