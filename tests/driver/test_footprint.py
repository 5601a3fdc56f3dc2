"""The figures for memory and disk are bounds, and not wild ones."""

import re

import pytest

import gmcrt
from gmcrt.cli import main
from gmcrt.driver.output import prepare
from gmcrt.mesh.file import bytes_to_read
from gmcrt.support import memory
from support import peaks
from support.runs import MODEL, RUN_KEYS, flags

BRUTE = "--acceleration=none"
THIN = ["--temperature=1e4", "--tau0=3", BRUTE]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "keys"),
    [
        (lambda: peaks.grid(96), [BRUTE, "--photons=3000"]),
        (lambda: peaks.octree(22), [BRUTE, "--photons=3000", "--observers=0,0,1"]),
        (None, [*THIN, "--photons=6e5", "--photon-list"]),
    ],
    ids=["grid", "octree", "photon list"],
)
def test_a_run_stays_within_its_bounds(tmp_path, make, keys):
    if make:
        make().save(tmp_path / "gas.h5")
        keys = [*keys, "--mesh=gas.h5"]
    for real, bound in peaks.measure(tmp_path, *keys, "--threads=1"):
        assert real <= bound < 4 * real


def test_the_fields_of_a_file_count_as_they_will_be_held(tmp_path):
    mesh = peaks.grid(8)
    mesh = mesh.replace(temperature=1e4, velocity=mesh.velocity.astype("f4"))
    assert bytes_to_read(mesh.record) == (0, 0)
    mesh.save(tmp_path / "gas.h5")
    loaded = gmcrt.Mesh.load(tmp_path / "gas.h5")
    held = sum(array.nbytes for array in loaded.fields.values() if any(array.strides))
    assert bytes_to_read(loaded.record) == (0, held)


def test_tight_memory_shortens_the_rounds_before_it_refuses(monkeypatch):
    job = prepare(MODEL, gmcrt.Settings(**RUN_KEYS, photons=1e9, observers="0,0,1"), None, False)
    ample = job.footprint([8]).peak
    monkeypatch.setattr(memory, "available", lambda: ample / 3)
    assert job.within_memory([8]).footprint([8]).peak <= ample / 3
    monkeypatch.setattr(memory, "available", lambda: ample / 30)
    with pytest.raises(gmcrt.InputError, match="fewer threads"):
        job.within_memory([8])


def test_the_other_ranks_of_a_node_count(monkeypatch):
    job = prepare(MODEL, gmcrt.Settings(**RUN_KEYS), None, False)
    monkeypatch.setattr(memory, "_on_machine", lambda _: 1.01 * job.footprint([1]).peak)
    assert job.within_memory([1], 64) is job
    with pytest.raises(gmcrt.InputError, match="would take"):
        job.within_memory([1] * 64, 64)


def disk(capsys, *words):
    assert main(["run", *map(str, words), "--dry-run"]) == 0
    return re.search(r"disk +(.*)", capsys.readouterr().out)[1]


def test_the_disk_holds_two_files_and_the_one_that_is_resumed(tmp_path, capsys):
    peaks.octree(12).save(mesh := tmp_path / "gas.h5")
    words = [f"--mesh={mesh}", BRUTE, "-o", path := tmp_path / "out.h5"]
    fresh = 1e6 * float(disk(capsys, *words, "--photons=20").split()[2])
    assert main(["run", *map(str, words), "--photons=20"]) == 0
    resumed = 1e6 * float(disk(capsys, *words, "--photons=40").split()[2])
    assert 2 < fresh / path.stat().st_size < 2.5
    assert 3 < resumed / path.stat().st_size < 3.5


def test_a_list_without_a_limit_on_its_photons_has_no_bound(capsys, monkeypatch):
    monkeypatch.setattr("gmcrt.driver.pilot._MOST_PHOTONS", 100)
    text = disk(capsys, *flags(wall_time=100), "--photon-list")
    assert re.fullmatch(r"no bound: \S+ MB, and up to \d+ bytes for each photon", text)
