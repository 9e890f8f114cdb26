"""Snakemake's own `config`, which names a study and describes the machine."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from flexcep.errors import InputError
from flexcep.runtime.jobs.machine import Machine
from flexcep.study.config.faults import Faults
from flexcep.study.config.layers import Layer, merge, read_layer

SITE_FILE = Path("site.yaml")
"""A user's changes to a cluster profile. Git ignores it."""


def read_machine(config: Mapping[str, Any], typed: Mapping[str, Any]) -> Machine:
    """On a cluster, site.yaml overrides the profile, but not what is `typed` after --config."""
    layers = [Layer(Path("the profile's jobs.yaml (or --configfile)"), dict(config))]
    if config.get("cluster") and SITE_FILE.exists():
        layers.append(read_layer(SITE_FILE))
    layers.append(Layer(Path("--config"), dict(typed)))
    if "format" in merge(layers):
        raise InputError("choose the study in config/NAME.yaml with --config study=NAME")
    faults = Faults()
    if machine := faults.validate(Machine, layers):
        return machine
    raise faults.error()
