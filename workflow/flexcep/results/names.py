"""The commands that write a folder, and the names of its files."""

FORMAT = 1
"""The version of those files."""

SOLVE, EVALUATE, SITES, HEADROOM, BENCHMARK = "solve", "evaluate", "sites", "headroom", "benchmark"
CHANGES = "changes"

SUMMARY, PLAN, DISPATCH, PROGRESS = "summary.json", "plan.csv", "dispatch.nc", "progress.csv"
PLAN_MAP = "plan.geojson"
CHECKPOINT, HEADROOM_CHECKPOINT = "checkpoint.npz", "checkpoint.json"

FILES = (PROGRESS, DISPATCH, PLAN_MAP, PLAN, SUMMARY)
FILES_OF = {
    SOLVE: FILES,
    EVALUATE: FILES,
    SITES: (f"{SITES}.csv", f"{CHANGES}.csv", SUMMARY),
    HEADROOM: (f"{HEADROOM}.geojson", f"{HEADROOM}.csv", SUMMARY),
}
"""In the order in which they are written. A folder is whole exactly when it has a summary."""


def command_of(method: str) -> str:
    """The command whose summary or checkpoint names this method."""
    word = method.partition(" ")[0]
    return word if word in (EVALUATE, SITES, HEADROOM) else SOLVE
