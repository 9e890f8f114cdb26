"""Replay a solve, in a process that the benchmark starts with the flags of `flexcep solve`."""

import sys

from flexcep.cli.parser import build_parser
from flexcep.runtime.console import explain, say
from flexcep.runtime.ranks.cores import tune_process
from flexcep.runtime.ranks.imports import import_lightly


def main(words: list[str]) -> int:
    flags = build_parser().parse_args(["solve", *words])
    tune_process()
    try:
        import_lightly()
        from benchmarks.replay.job import ReplayedSolve
        from flexcep.runtime.run import run_in_process

        run_in_process(lambda: ReplayedSolve(flags), lambda: None, None, 0.0, say)
    except Exception as error:
        return explain(error)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
