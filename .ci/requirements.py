"""Print gmcrt's dependencies for pip, with those of any extras that are named.

With --oldest, each is held to the least version that it allows.
"""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = [project["optional-dependencies"][name] for name in sys.argv[1:] if name != "--oldest"]
for requirement in sum(extras, project["dependencies"]):
    if "--oldest" in sys.argv:
        if ">=" not in requirement:
            sys.exit(f"{requirement} in pyproject.toml needs a minimum version")
        requirement = requirement.replace(">=", "==")
    print(requirement)
