"""Where the workflow's own files are, and how a new study folder is laid out from them."""

import shutil
from contextlib import suppress
from pathlib import Path

from flexcep.errors import InputError

_PACKAGE = Path(__file__).resolve().parents[1]

SHIPPED = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parents[1]
"""The folder with the Snakefile: inside an installed wheel, or the top of a checkout."""

SNAKEFILE = SHIPPED / "Snakefile"

_COPIED = ("config", "profiles", "resources")
_WRITTEN = {
    "Snakefile": '''"""The rules come with the installed flexcep. Add your own below."""

from flexcep import SNAKEFILE


include: SNAKEFILE


rule default:
    input:
        rules.all.input,
    default_target: True
''',
    ".gitignore": "/.snakemake/\n/results/\n/site.yaml\n",
}


def lay_out(folder: Path) -> None:
    """Make `folder` a study folder, without replacing anything that is there."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file, not a folder")
    taken = [name for name in ("Snakefile", *_COPIED) if (folder / name).exists()]
    if taken:
        raise InputError(f"{folder}: already has {', '.join(taken)}; nothing was changed")
    try:
        for name in _COPIED:
            # File by file, since copytree would carry over a read-only installation's modes.
            for source in filter(Path.is_file, (SHIPPED / name).rglob("*")):
                target = folder / source.relative_to(SHIPPED)
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source, target)
        for name, text in _WRITTEN.items():
            if not (folder / name).exists():
                (folder / name).write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from error
    # Where there are no links, --profile profiles/slurm still works.
    with suppress(OSError):
        (folder / "slurm").symlink_to("profiles/slurm")
