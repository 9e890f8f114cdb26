"""Print each lower limit in pyproject.toml as an exact version, as constraints for pip."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for group in (project["dependencies"], *project["optional-dependencies"].values()):
    for name, floor in re.findall(r"([\w-]+)>=([\d.]+)", " ".join(group)):
        print(f"{name}=={floor}")
