"""Meshes and slabs through resuming, refusals, dry runs and sweeps."""

import re

import pytest

import gmcrt
from gmcrt.cli import main
from gmcrt.driver import pilot
from gmcrt.mesh import file
from gmcrt.support import memory
from support.mesh_models import R, sphere
from support.runs import assert_same_run, octree, simulate_mesh

BRUTE_FORCE = {"seed": 1, "photons": 50, "acceleration": "none"}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "out.h5"


def test_a_run_resumes_on_its_mesh_and_on_no_other(path):
    mesh = octree()
    simulate_mesh(mesh, photons=300, photon_list=True, output=path)
    resumed = simulate_mesh(mesh, photons=1000, photon_list=True, threads=3, output=path)
    assert_same_run(resumed, simulate_mesh(mesh, photons=1000, photon_list=True, threads=1))
    assert_same_run(gmcrt.load(path), resumed)
    with pytest.raises(gmcrt.InputError, match="its mesh differs"):
        simulate_mesh(octree(tau0=31), photons=2000, photon_list=True, output=path)


def test_what_does_not_fit_is_refused_unread_and_may_fit_without_cell_tallies(path, monkeypatch):
    sphere(80, 10, 1e4).save(path)
    model = gmcrt.Model(mesh=path)
    with monkeypatch.context() as patch:
        patch.setattr(file, "read_arrays", None)
        patch.setattr(memory, "available", lambda: 9e7)
        with pytest.raises(gmcrt.InputError, match=r"cell tallies 49.2 MB.*cell_tallies = false"):
            gmcrt.simulate(model, threads=1, **BRUTE_FORCE)
        patch.setattr(memory, "available", lambda: 1e6)
        with pytest.raises(gmcrt.InputError, match=r"\(mesh 24.6 MB, .*fewer cells"):
            gmcrt.simulate(model, threads=1, cell_tallies=False, **BRUTE_FORCE)
    monkeypatch.setattr(memory, "available", lambda: 9e7)
    assert not gmcrt.simulate(model, threads=1, cell_tallies=False, **BRUTE_FORCE).maps


def test_a_target_that_a_mesh_cannot_give_is_refused():
    with pytest.raises(gmcrt.InputError, match=r"target_quantity cannot be mean_x: .*frame"):
        simulate_mesh(octree(), target_error=0.1, target_quantity="mean_x")


def test_a_dry_run_counts_the_mesh_and_the_maps(path, capsys):
    sphere(40, 10, 1e4).save(path)
    keys = ["--observers=0,0,1", "--pixels=50", "--velocity-bins=100", "--acceleration=none"]
    assert main(["run", f"--mesh={path}", "--photons=100", *keys, "--dry-run"]) == 0
    text = capsys.readouterr().out
    assert "mesh 3.1 MB, cell tallies 6.1 MB, images 0.0 MB, cubes 4.0 MB" in text
    # A rewrite needs two copies of the maps.
    assert 2 * 10.1 < float(re.search(r"disk +up to (\S+) MB", text)[1]) < 2 * 12


@pytest.mark.parametrize(
    "gas",
    [
        {"mesh": sphere(4, 1e9, 1e4)},
        {"medium": "slab", "tau0": 1e9, "temperature": 1e4},
        {"medium": "shell", "column_density": 1e20, "temperature": 1e4, "line": "MgII"},
    ],
)
def test_thin_gas_of_the_same_kind_prices_a_scattering(gas):
    model = gmcrt.Model(**gas)
    thin, settings = pilot._thin_run(model, gmcrt.Settings())
    settings.check(thin)
    assert (thin.geometry, thin.line) == (model.geometry, model.line)
    assert thin.tau0 == pytest.approx(1e3)


def test_a_mesh_file_is_not_overwritten_by_its_run(path, capsys):
    octree().save(path)
    assert main(["run", f"--mesh={path}", "-o", str(path), "--overwrite"]) == 1
    assert "is an input" in capsys.readouterr().err


def test_a_job_file_sweeps_meshes_and_source_positions(tmp_path):
    for tau0 in (3, 30):
        sphere(4, tau0, 1e4).save(tmp_path / f"{tau0}.h5")
    (tmp_path / "job.toml").write_text(
        f"""
        [model]
        [run]
        seed = 1
        photons = 50
        acceleration = "none"
        observers = [[0, 0, 1]]
        pixels = 3
        [sweep]
        mesh = ["3.h5", "30.h5"]
        source_position = [[0, 0, 0], [["-1 pc", 0, 0], [0, {R / 3}, 0]]]
        """
    )
    assert main(["run", str(tmp_path / "job.toml"), "-q", "-o", str(tmp_path / "grid")]) == 0
    table = gmcrt.load_sweep(tmp_path / "grid")
    assert table.complete and table.shape == (2, 2)
    result = table.result(mesh="30.h5", source_position=table.axes["source_position"][1])
    assert table["trapping_time"][1, 1] == result.trapping_time
    model = gmcrt.Model(mesh=tmp_path / "30.h5", source_position=[["-1 pc", 0, 0], [0, R / 3, 0]])
    assert result.model == model
    assert_same_run(result, gmcrt.simulate(model, result.settings))


def test_a_sweep_keeps_no_mesh_files_arrays(tmp_path, path, monkeypatch):
    sphere(4, 3, 1e4).save(path)
    mesh, read, reads = gmcrt.Mesh.load(path), file.read_arrays, []
    monkeypatch.setattr(file, "read_arrays", lambda record: reads.append(1) or read(record))
    axes = {"reconstruction": ["linear", "constant"]}
    gmcrt.simulate_sweep({"mesh": mesh}, axes, output=tmp_path / "grid", **BRUTE_FORCE)
    assert len(reads) == 2


def test_a_sweep_over_media_and_lines(tmp_path):
    axes = {"medium": ["sphere", "slab"], "line": ["Lya", "MgII"]}
    table = gmcrt.simulate_sweep(
        {"tau0": 5, "temperature": 1e4}, axes, output=tmp_path, **BRUTE_FORCE
    )
    result = table.result(medium="slab", line="Mg II")
    assert (result.model.geometry, result.model.line) == ("slab", "MgII")
    assert table["trapping_time"][1, 1] == result.trapping_time
