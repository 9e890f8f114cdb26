"""`flexcep check`."""

from argparse import Namespace

from flexcep.case.store import describe, read_case


def run(arguments: Namespace) -> None:
    print(f"{arguments.case} is a valid case: {describe(read_case(arguments.case))}")
