"""What a `Result` and an `Answer` have in common: a summary, and files on disk or in memory."""

from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, Self

from flexcep.files import atomic_path, remove
from flexcep.methods.outcome import Status
from flexcep.results.folder import check_folder, is_site_folder
from flexcep.results.lock import locked
from flexcep.results.names import FILES, FILES_OF, SITES, command_of


@dataclass(frozen=True, eq=False, repr=False)
class Recorded:
    folder: Path | None
    """Where its files are. None if it holds them in memory."""
    summary: dict[str, Any]
    held: dict[Path, bytes] = field(default_factory=dict, kw_only=True)
    """The content of each file, by its path within the folder, where there is no folder."""

    @property
    def status(self) -> Status:
        return self.summary["status"]

    def in_memory(self) -> Self:
        """A copy that no longer needs its folder."""
        if self.folder is None:
            return self
        paths = self._files_in(self.folder)
        held = {path.relative_to(self.folder): path.read_bytes() for path in paths}
        return replace(self, folder=None, held=held)

    def write(self, folder: str | PathLike[str]) -> None:
        """Write its files, as they were checked. They replace an earlier run's, but no user's."""
        folder, files = Path(folder), self.in_memory().held
        earlier = self._files_in(folder)
        check_folder(folder, self._command, {*earlier, *(folder / name for name in files)})
        with locked(folder):
            for path in reversed(earlier):
                remove(path)
            for name, content in files.items():
                with atomic_path(folder / name) as temporary:
                    temporary.write_bytes(content)

    def __repr__(self) -> str:
        kind, summary = type(self).__name__, self.summary
        return f"<{kind} of {summary['method']}, {self.status}. {summary['message']}>"

    @property
    def _command(self) -> str:
        return command_of(self.summary["method"])

    def _files_in(self, folder: Path) -> list[Path]:
        """Those of its kind that a folder has, with the summary last."""
        has_plan = "upper_bound" in self.summary  # So has the result of one site.
        own = [folder / name for name in (FILES if has_plan else FILES_OF[self._command])]
        sites = [] if has_plan or self._command != SITES else sorted((folder / SITES).glob("*"))
        below = [site / name for site in filter(is_site_folder, sites) for name in FILES]
        return [path for path in (*below, *own) if path.exists()]
