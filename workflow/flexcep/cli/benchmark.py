"""`flexcep benchmark`. The runner is no part of the library: it is shipped as the workflow is."""

import sys
from argparse import Namespace
from importlib import import_module

from flexcep.study.layout import SHIPPED


def run(arguments: Namespace) -> int:
    sys.path.insert(0, str(SHIPPED))
    return import_module("benchmarks.runner").run(arguments)
