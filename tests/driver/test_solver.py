"""`Solver`, as a program that embeds it would use it."""

import copy
import gc
import os
import signal
import tempfile
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import gmcrt
from gmcrt.driver import solver as solver_module
from gmcrt.driver.threads import WorkerThreads
from gmcrt.driver.transport import Root
from gmcrt.support import memory
from support import processes
from support.mesh_models import sphere
from support.runs import (
    CAMERAS,
    MODEL,
    RUN_KEYS,
    STUCK,
    assert_same_run,
    assert_uninterrupted,
    octree,
    simulate,
    stick_at,
)

GAS = sphere(6, 30, 1e4, v_max=20)
MESH_KEYS = {"seed": 7, "acceleration": "none", "photon_list": True} | CAMERAS

pytestmark = pytest.mark.filterwarnings("ignore:observer 0")


def after(solver, *counts):
    for photons in counts:
        solver.run(photons)
    return solver.result()


def on_mesh(mesh=GAS, **keys):
    return gmcrt.Solver(gmcrt.Model(mesh=mesh), **MESH_KEYS | keys)


@pytest.mark.parametrize("model", [MODEL, gmcrt.Model(mesh=octree())], ids=["sphere", "octree"])
def test_runs_in_parts_equal_simulate_and_leave_earlier_results_alone(model, monkeypatch):
    keys, build, built = MESH_KEYS | {"first_photon": 5}, solver_module.build_problem, []
    with monkeypatch.context() as patch:
        patch.setattr(
            solver_module, "build_problem", lambda *a, **k: built.append(1) or build(*a, **k)
        )
        solver = gmcrt.Solver(model, threads=2, **keys)
        early, late = after(solver, 300), after(solver, 1, 0, 7e2)
    assert (built, [run.photons for run in late.runs]) == ([1], [300, 1, 700])
    assert (late.partial, late.settings.photons) == (False, 1001)
    for result in (early, late):
        assert_same_run(result, gmcrt.simulate(model, photons=result.photons, threads=1, **keys))


def test_its_saved_result_is_one_that_simulate_extends(tmp_path):
    after(gmcrt.Solver(MODEL, **RUN_KEYS), 100, 50).save(tmp_path / "out.h5")
    result = simulate(photons=200, output=tmp_path / "out.h5")
    assert [run.photons for run in result.runs] == [100, 50, 50]
    assert_uninterrupted(result)


def test_a_fresh_seed_is_drawn_once():
    solver = on_mesh(seed=None)
    first = after(solver, 20, 20)
    solver.update()
    assert_same_run(after(solver, 40), first)
    assert after(on_mesh(seed=None), 1).settings.seed != first.settings.seed


def test_without_a_count_each_call_adds_the_photons_of_the_settings():
    solver = gmcrt.Solver(MODEL, gmcrt.Settings(**RUN_KEYS), photons=40)
    solver.run(0)
    with pytest.raises(gmcrt.InputError, match=r"call run\(\) first"):
        solver.result()
    assert after(solver, None, 5, None).photons == 85


def test_a_target_ends_a_run_where_it_ends_simulate():
    keys = {"target_error": 0.02, "target_quantity": "trapping_time"}
    solver, expected = gmcrt.Solver(MODEL, **RUN_KEYS | keys), simulate(**keys)
    assert after(solver, 300).photons == 300
    assert_same_run(after(solver, None), expected)
    assert_same_run(after(solver, 10**6), expected)


def test_a_wall_time_limits_each_call(monkeypatch):
    seconds, elapsed = processes.TIMEOUT, Root.elapsed.fget
    leaping = property(lambda root: elapsed(root) + seconds * (root.totals.rounds_counted > 0))
    monkeypatch.setattr(Root, "elapsed", leaping)
    solver = gmcrt.Solver(MODEL, wall_time=seconds, photon_list=True, **RUN_KEYS)
    first, second = after(solver, None), after(solver, 1e12)
    assert (first.partial, second.partial, second.stop_reason) == (False, True, "wall time")
    assert 0 < first.photons < second.photons
    assert_uninterrupted(second, photon_list=True)


@pytest.mark.parametrize(
    "keys", [{"output": "a.h5"}, {"overwrite": True}, {"progress": 1}, {"checkpoint_interval": 9}]
)
def test_what_only_simulate_can_honour_is_refused(keys):
    with pytest.raises(gmcrt.InputError, match=f"{next(iter(keys))} is for simulate"):
        gmcrt.Solver(MODEL, **keys)


@pytest.mark.parametrize("photons", [-1, 2.5, "many", [1, 2], np.nan])
def test_a_bad_count_is_refused(photons):
    with pytest.raises(gmcrt.InputError, match="photons"):
        gmcrt.Solver(MODEL, **RUN_KEYS).run(photons)


def test_it_touches_neither_signals_nor_files_and_runs_in_any_thread(monkeypatch):
    def work():
        solver = on_mesh()
        solver.update(temperature=2e4)
        return after(solver, 30, 30)

    monkeypatch.setattr(signal, "signal", None)
    monkeypatch.setattr(tempfile, "TemporaryFile", None)
    with ThreadPoolExecutor(1) as pool:
        assert_same_run(pool.submit(work).result(), work())


@pytest.fixture
def ordinary_ctrl_c():
    """A shell starts its background jobs with SIGINT ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("ordinary_ctrl_c")
@pytest.mark.parametrize("error", [KeyboardInterrupt, gmcrt.GmcrtError])
def test_a_run_that_is_interrupted_or_fails_adds_nothing(monkeypatch, error):
    solver, threads = on_mesh(threads=2), threading.active_count()
    first, give, sent = after(solver, 100), WorkerThreads.give, []

    def ctrl_c(workers, batches):
        give(workers, batches)
        if batches[0].round > 0 and not sent:
            sent.append(True)
            os.kill(os.getpid(), signal.SIGINT)

    with monkeypatch.context() as patch, pytest.raises(error) as caught:
        if error is KeyboardInterrupt:
            patch.setattr(WorkerThreads, "give", ctrl_c)
        else:
            stick_at(1000, patch.setattr)
        solver.run(1e6)
    assert caught.type is error and str(caught.value) in ("", STUCK)
    assert (threading.active_count(), solver.result()) == (threads, first)
    assert_same_run(after(solver, 400), after(on_mesh(), 500))


def test_a_further_run_whose_maps_do_not_fit_is_refused(monkeypatch):
    solver = on_mesh()
    solver.run(10)
    monkeypatch.setattr(memory, "available", lambda: 1e4)
    with pytest.raises(gmcrt.InputError, match="of memory"):
        solver.run(10)
    assert solver.result().photons == 10


def test_light_outside_the_bins_is_pointed_out():
    with pytest.warns(gmcrt.InputWarning, match="x_min and x_max"):
        after(gmcrt.Solver(MODEL, x_min=-1, x_max=1, **RUN_KEYS), 100)


@pytest.mark.parametrize(
    "fields",
    [{"temperature": 1e6}, {"density": 30 * GAS.density}, {"velocity": 40 * GAS.velocity}],
    ids=["hotter", "thicker", "faster"],
)
def test_an_update_gives_the_bins_continuum_and_photons_of_a_fresh_solver(fields):
    model = gmcrt.Model(mesh=GAS, source_spectrum="continuum")
    solver = gmcrt.Solver(model, **MESH_KEYS)
    old = after(solver, 200)
    kept = copy.deepcopy(old)
    solver.update(**fields)
    with pytest.raises(gmcrt.InputError, match="no photons"):
        solver.result()
    new, model = after(solver, 200), model.replace(mesh=GAS.replace(**fields))
    fresh = gmcrt.simulate(model, photons=200, **MESH_KEYS)
    assert solver.model == new.model == model
    assert new.model.continuum_range != old.model.continuum_range
    np.testing.assert_array_equal(new.grid.x_lab_edges, fresh.grid.x_lab_edges)
    assert_same_run(new, fresh)
    assert_same_run(old, kept)


def test_an_update_can_take_another_seed():
    solver = on_mesh()
    solver.update(seed=8)
    assert_same_run(after(solver, 50), after(on_mesh(seed=8), 50))


def test_a_key_that_one_gas_has_no_use_for_returns_with_the_next():
    dust = 1e-19
    solver = gmcrt.Solver(
        model := gmcrt.Model(mesh=GAS.replace(dust_opacity=dust), dust_albedo=0.123), **MESH_KEYS
    )
    solver.update(dust_opacity=None)
    solver.update(dust_opacity=dust)
    assert solver.model == model


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"density": np.ones((2, 2, 2))}, "shape"),
        ({"density": -1.0}, "density"),
        ({"densty": 1.0}, "densty"),
        ({"velocity": [1e6, 0, 0]}, "km/s"),
        ({"seed": -1}, "seed"),
        ({"luminosity": 1e40}, "for another luminosity, make a new Solver"),
        ({"temperature": 2e4}, "of memory"),
    ],
)
def test_a_refused_update_leaves_the_solver_as_it_was(monkeypatch, fields, cause):
    solver = on_mesh()
    solver.run(20)
    with monkeypatch.context() as patch, pytest.raises(gmcrt.InputError, match=cause):
        patch.setattr(memory, "available", lambda: 1e6)
        solver.update(**fields)
    assert solver.model.mesh == GAS
    assert_same_run(after(solver, 20), after(on_mesh(), 40))


def test_an_update_that_changes_the_kind_of_source_says_so():
    with pytest.warns(gmcrt.InputWarning, match='the source is "emissivity", not "point"'):
        on_mesh().update(emissivity=1e-25)


def test_an_update_may_not_drop_the_users_source():
    solver = gmcrt.Solver(gmcrt.Model(mesh=GAS, source_luminosity=[1e40]), **MESH_KEYS)
    with pytest.raises(gmcrt.InputError, match="which drops source_luminosity"):
        solver.update(emissivity=1e-25)
    assert solver.model.luminosity == 1e40


def test_the_dust_law_returns_with_the_dust():
    solver = on_mesh(GAS.replace(dust_opacity=1e-19, dust_law="SMC"))
    albedo = solver.model.dust_albedo
    solver.update(dust_opacity=None)
    solver.update(dust_opacity=1e-19)
    assert (solver.model.dust, solver.model.dust_albedo) == ("SMC", albedo)


def test_only_a_mesh_can_be_updated():
    with pytest.raises(gmcrt.InputError, match='needs a mesh, not medium = "sphere"'):
        gmcrt.Solver(MODEL, **RUN_KEYS).update(density=1.0)


def test_an_update_frees_the_old_gas_and_maps_at_once():
    gc.disable()
    try:
        solver = on_mesh(GAS.replace(temperature=2e4))
        for _ in range(2):
            old = [after(solver, 5).maps["cells"].base, solver.model.mesh, solver._problem]
            old = [weakref.ref(each) for each in old]
            solver.update(density=GAS.density)
            assert [each() for each in old] == [None] * 3
    finally:
        gc.enable()


def test_two_ranks_give_the_results_of_one():
    body = """
        import pytest
        from concurrent.futures import ThreadPoolExecutor
        from gmcrt.driver import mpi
        mpi.SHARED_BYTES = 5000
        mesh, keys = octree(), {"acceleration": "none", "photon_list": True} | CAMERAS
        solver = gmcrt.Solver(gmcrt.Model(mesh=mesh), threads=1 + rank, **keys)
        solver.run(200)
        results = [solver.result()]
        for call, cause in [
            (lambda: solver.update(temperature=1e4 + rank), "differs from that of rank 0"),
            (lambda: solver.update(temperature=1 - 2 * rank), "rank 1: .*temperature"),
            (lambda: solver.run(rank), "differs from that of rank 0"),
        ]:
            with pytest.raises(gmcrt.InputError, match=cause):
                call()
        with ThreadPoolExecutor(1) as pool:
            pool.submit(solver.run, 300).result()
        results.append(solver.result())
        solver.update(temperature=3e4)
        solver.run(100)
        facts = [(r.photons, r.settings.seed, r.trapping_time, r.runs[0].ranks) for r in results]
        assert comm.allgather(facts) == [facts] * 2 and facts[1][::3] == (500, 2)
        if rank == 0:
            for result in (*results, solver.result()):
                alone = gmcrt.simulate(result.model, result.settings, comm=MPI.COMM_SELF)
                assert_same_run(result, alone)
            assert result.model.temperature == pytest.approx(3e4)
    """
    done = processes.run(*processes.script(2, body))
    assert done.returncode == 0, done.stderr
