"""The `flexcep` command. Each subcommand imports what it needs only when it runs.

`parser.py` lists the commands. Those that solve only make a job, which `runtime/` then runs.
"""

import sys
import time
from collections.abc import Sequence

from flexcep.cli.parser import build_parser
from flexcep.runtime.console import explain


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    started = time.monotonic()
    words = list(sys.argv[1:] if argv is None else argv)
    parser = build_parser()
    arguments, unknown = parser.parse_known_args(words)
    if hasattr(arguments, "passed_on"):
        arguments.passed_on = unknown
    elif unknown:
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    arguments.words, arguments.started = words, started
    try:
        return arguments.run(arguments) or 0
    except (Exception, KeyboardInterrupt) as error:
        return explain(error)
