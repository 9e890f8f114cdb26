import base64
import json
import os
import shutil

import pytest

from released.support import RELEASE, recorded


@pytest.fixture
def study(tmp_path):
    """The release's study folder, with Snakemake's record of how each file was made.

    Its Snakefile imports a path of release 0.1, which is changed as the changelog says.
    Only `valley` was run. The other studies get stand-ins, which do for a dry run.
    """
    folder = shutil.copytree(RELEASE / "study", tmp_path / "study")
    snakefile = folder / "Snakefile"
    snakefile.write_text(snakefile.read_text().replace("flexcep.jobs.layout", "flexcep"))
    (folder / "slurm").symlink_to("profiles/slurm")
    (metadata := folder / ".snakemake/metadata").mkdir(parents=True)
    for name, record in recorded("jobs").items():
        (metadata / base64.urlsafe_b64encode(name.encode()).decode()).write_text(json.dumps(record))
        if not (output := folder / name).exists():
            output.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(RELEASE / "results/cuts/summary.json", output)
    now = folder.stat().st_mtime
    for path in folder.rglob("*"):  # Git keeps no dates.
        os.utime(path, (now, now))
    return folder
