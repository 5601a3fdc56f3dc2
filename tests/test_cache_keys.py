"""Neither cache serves what other code has made."""

import runpy
import shutil
from pathlib import Path

import pytest

import gmcrt
from gmcrt import _kernel
from gmcrt.support import cache

PACKAGE = Path(gmcrt.__file__).parent


def keys():
    """As a new process would have them: that of the jump tables, and a model's name and seed."""
    jumps, fitting = (runpy.run_path(PACKAGE / name / "store.py") for name in ("jumps", "fitting"))
    entry = fitting["Entry"].of(gmcrt.Model(temperature=1e4, tau0=10), 0)
    return jumps["CACHE"].name(), entry.name, entry.seed


@pytest.mark.parametrize(
    ("changed", "expected"),
    [
        ("kernel", [True, True, False]),
        ("jumps/window.py", [True, True, False]),
        ("line.py", [False, True, False]),
        ("notes.txt", [False, False, False]),
    ],
)
def test_the_keys_follow_the_code_and_the_seeds_do_not(tmp_path, monkeypatch, changed, expected):
    shutil.copytree(PACKAGE / "jumps", tmp_path / "jumps")
    shutil.copy(PACKAGE / "line.py", tmp_path)
    monkeypatch.setattr(_kernel, "__file__", shutil.copy(_kernel.__file__, tmp_path / "kernel"))
    monkeypatch.setattr(cache, "_PACKAGE", tmp_path)
    before = keys()
    with (tmp_path / changed).open("ab") as file:
        file.write(b" ")
    assert [old != new for old, new in zip(before, keys(), strict=True)] == expected
