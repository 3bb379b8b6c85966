"""Prints the oldest release of each dependency that pyproject.toml allows, as requirements for pip."""

import tomllib
from itertools import chain
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in chain(project["dependencies"], *project["optional-dependencies"].values()):
    name, floor = requirement.split(">=")
    print(f"{name}=={floor}")
