"""What each process of `run_launched` runs: the job that its parent has left in a private file."""

import pickle
import sys
import time
from pathlib import Path
from typing import Any

from flexcep.runtime.console import explain
from flexcep.runtime.ranks.cores import tune_process
from flexcep.runtime.ranks.imports import import_lightly


def main(job_file: Path) -> int:
    def take_job() -> Any:
        job = pickle.loads(job_file.read_bytes())
        job_file.unlink()  # Its parent may be killed before it can.
        job_file.parent.rmdir()
        return job

    tune_process()
    try:
        import_lightly()
        from flexcep.runtime.run import run_command

        return run_command(take_job, time.monotonic())
    except (Exception, KeyboardInterrupt) as error:
        return explain(error)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
