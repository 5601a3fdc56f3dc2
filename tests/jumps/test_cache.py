"""The cache of jump tables saves time, and never changes a result."""

import errno
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest

from gmcrt import Model, Settings
from gmcrt.problem import build_problem
from gmcrt.support import cache
from support.processes import environment

KEYS = {"temperature": 1e4, "tau0": 600}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(cache.VARIABLE, str(tmp_path / "cache"))
    monkeypatch.setattr(cache, "_in_memory", type(cache._in_memory)())
    return tmp_path / "cache"


def build(**keys):
    """The tables, and how many of their parts had to be computed."""
    heard = []
    problem = build_problem(Model(**KEYS | keys), Settings(), progress=lambda *p: heard.append(p))
    assert not heard or heard[-1] == (len(heard), len(heard))
    return problem.inputs.jump_tables.copy(), len(heard)


def files(folder):
    return sorted(path for path in folder.rglob("*") if path.is_file())


def test_a_warm_cache_gives_the_same_tables_without_computing(folder):
    (cold, computed), (warm, recomputed) = build(), build()
    assert computed == len(files(folder)) > 0 and recomputed == 0
    np.testing.assert_array_equal(cold, warm)


@pytest.mark.parametrize("keys", [{"tau0": 400}, {"tau0": 3000}, {"temperature": 2e4}])
def test_tables_that_borrow_from_a_living_problem_are_the_same(keys, monkeypatch):
    alone, _ = build(**keys)
    living = build_problem(Model(**KEYS), Settings())
    np.testing.assert_array_equal(build(**keys)[0], alone)
    living = build_problem(Model(**KEYS | keys), Settings())
    monkeypatch.setattr(cache.Cache, "read", Mock(side_effect=AssertionError))
    np.testing.assert_array_equal(build(**keys)[0], living.inputs.jump_tables)


def test_what_other_models_left_changes_nothing(folder, monkeypatch):
    build(tau0=3000, temperature=1.5e4)
    after_another, computed = build()
    monkeypatch.setenv(cache.VARIABLE, "off")
    alone, all_parts = build()
    assert computed < all_parts
    np.testing.assert_array_equal(after_another, alone)


@pytest.mark.parametrize("keys", [{"recoil": True}, {"phase_function": "dipole"}])
def test_other_physics_has_its_own_tables(keys):
    (plain, computed), (other, computed_again) = build(), build(**keys)
    assert computed_again == computed and not np.array_equal(plain, other)


def test_damaged_files_are_computed_again_and_mended(folder):
    whole, _ = build()
    truncated, emptied, flipped, swapped, source = files(folder)[:5]
    truncated.write_bytes(truncated.read_bytes()[:-1001])
    emptied.write_bytes(b"")
    data = bytearray(flipped.read_bytes())
    data[5000] ^= 1
    flipped.write_bytes(data)
    swapped.write_bytes(source.read_bytes())
    (again, computed), (_, recomputed) = build(), build()
    assert (computed, recomputed) == (4, 0)
    np.testing.assert_array_equal(again, whole)


@pytest.mark.parametrize("fault", ["off", "not a folder", "read-only", "full", "no home"])
def test_without_a_usable_folder_the_tables_stay_in_memory(fault, folder, monkeypatch):
    def write_some(path, data):
        if fault == "full":
            with path.open("wb") as file:
                file.write(data[:100])
        raise OSError(errno.ENOSPC if fault == "full" else errno.EROFS, "no")

    if fault == "off":
        monkeypatch.setenv(cache.VARIABLE, "off")
    elif fault == "no home":
        monkeypatch.delenv(cache.VARIABLE)
        monkeypatch.setattr("platformdirs.user_cache_dir", Mock(side_effect=RuntimeError))
    elif fault == "not a folder":
        folder.write_text("a file")
    else:
        monkeypatch.setattr(Path, "write_bytes", write_some)
    (first, computed), (second, recomputed) = build(), build()
    assert computed > 0 and recomputed == 0 and files(folder) == []
    np.testing.assert_array_equal(first, second)


@pytest.mark.skipif(sys.platform != "linux", reason="the folder is that of Linux")
def test_the_default_folder_is_the_users_cache(tmp_path, monkeypatch):
    monkeypatch.delenv(cache.VARIABLE)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert cache.folder() == tmp_path / "gmcrt"


@pytest.mark.slow
def test_jobs_that_start_at_once_agree_and_a_warm_one_needs_no_scipy(folder):
    script = (
        "import sys, zlib, gmcrt, gmcrt.problem as p;"
        f"t = p.build_problem(gmcrt.Model(**{KEYS}), gmcrt.Settings()).inputs.jump_tables;"
        "print(zlib.crc32(t), 'scipy' in sys.modules)"
    )

    def start():
        command = [sys.executable, "-c", script]
        return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment())

    jobs = [start() for _ in range(4)]
    answers = [job.communicate()[0].split() for job in jobs] + [start().communicate()[0].split()]
    assert len({checksum for checksum, _ in answers}) == 1 and answers[-1][1] == "False"
    assert {path.suffix for path in files(folder)} == {".bin"}
