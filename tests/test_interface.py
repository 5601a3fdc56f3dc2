"""What programs written against a release rely on, and the rules that keep the package in shape.

released_names.json lists the public names, arguments and flags of commit eba3d91.
"""

import ast
import collections
import inspect
import json
import pkgutil
from pathlib import Path

import pytest

import gmcrt
from gmcrt.cli import main

RELEASED = json.loads(Path(__file__).with_name("released_names.json").read_text())
PACKAGE = Path(gmcrt.__file__).parent
TREES = {file: ast.parse(file.read_text(encoding="utf-8")) for file in PACKAGE.rglob("*.py")}
GEOMETRIES = {"sphere", "slab", "mesh", "box"}


def test_every_released_name_is_there():
    missing = [
        f"{owner}.{name}"
        for owner, names in RELEASED["names"].items()
        for name in names.split()
        if not hasattr(pkgutil.resolve_name(owner), name)
    ]
    assert missing == []


def test_every_released_argument_keeps_its_name_and_place():
    for function, names in RELEASED["arguments"].items():
        found = inspect.signature(pkgutil.resolve_name(function)).parameters
        assert [name for name in found if name in names.split()] == names.split(), function
        # A new argument comes after the released ones, or by keyword only.
        kinds = {name: each.kind for name, each in found.items() if name != "self"}
        placed = [n for n, kind in kinds.items() if kind <= inspect.Parameter.POSITIONAL_OR_KEYWORD]
        assert placed[: len(names.split())] == names.split()[: len(placed)], function


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_every_released_flag_is_there(command, capsys):
    assert main([command, "--help"]) == 0
    words = set(capsys.readouterr().out.replace(",", " ").split())
    assert set(RELEASED["flags"][command].split()) <= words


def test_a_class_name_means_one_thing():
    names = [n.name for tree in TREES.values() for n in tree.body if isinstance(n, ast.ClassDef)]
    repeated = [name for name, count in collections.Counter(names).items() if count > 1]
    assert [name for name in repeated if not name.startswith("_")] == []


def asks_for_the_geometry(node):
    if not isinstance(node, ast.Compare):
        return False
    names = {getattr(side, "attr", None) for side in (node.left, *node.comparators)}
    is_none = any(getattr(side, "value", 0) is None for side in node.comparators)
    return "geometry" in names or (is_none and bool(names & {"mesh", "mesh_record"}))


def test_only_the_modules_of_a_geometry_ask_which_it_is():
    asking = [
        f"{file.relative_to(PACKAGE)}:{node.lineno}"
        for file, tree in TREES.items()
        if not GEOMETRIES & set(file.relative_to(PACKAGE).with_suffix("").parts)
        for node in ast.walk(tree)
        if asks_for_the_geometry(node)
    ]
    assert asking == []
