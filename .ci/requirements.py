"""Print gmcrt's dependencies for pip, or with --oldest the least version that each allows."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"]:
    if "--oldest" in sys.argv:
        if ">=" not in requirement:
            sys.exit(f"{requirement} in pyproject.toml needs a minimum version")
        requirement = requirement.replace(">=", "==")
    print(requirement)
