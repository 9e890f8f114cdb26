"""End with a message if this Python cannot install the pins. Old Pythons must parse it too."""

import os
import shutil
import sys
import sysconfig
from pathlib import Path

OLDEST, NEWEST_WITH_WHEELS = (3, 11), (3, 13)
ADVICE = "use Python 3.11, 3.12 or 3.13, as in 'make PYTHON=/path/to/python3.13'."


def can_compile() -> bool:
    compiler = os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc"
    has_headers = Path(sysconfig.get_path("include"), "Python.h").exists()
    return has_headers and shutil.which(compiler.split()[0]) is not None


def obstacle(version: "tuple[int, int]") -> "str | None":
    if version < OLDEST:
        return f"Python {version[0]}.{version[1]} is too old for flexcep: {ADVICE}"
    if version > NEWEST_WITH_WHEELS and not can_compile():
        return (
            "Snakemake needs the package immutables, which has no wheel for Python "
            f"{version[0]}.{version[1]}. Install a C compiler and Python's headers to build it, "
            f"or {ADVICE}"
        )
    return None


if __name__ == "__main__":
    sys.exit(obstacle(sys.version_info[:2]))
