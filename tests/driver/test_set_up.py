import os
import signal
import time

import pytest

import gmcrt
from gmcrt.cli import main
from gmcrt.driver import progress, solver
from support import processes
from support.processes import messages, script
from support.runs import MODEL, assert_same_run, flags, simulate


@pytest.mark.parametrize("display", [progress.Log, progress.Bar])
def test_a_long_set_up_shows_progress_even_before_it_reports_any(display, monkeypatch, capsys):
    build, shown = solver.build_problem, []

    def wait_to_see(text):
        processes.wait_for(lambda: shown.append(capsys.readouterr().err) or text in "".join(shown))

    def slow_build(*arguments, progress, **keys):
        wait_to_see("Setting up")
        progress(3, 8)
        wait_to_see("Setting up: 3 of 8 tables")
        return build(*arguments, **keys)

    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "_SILENT_SET_UP", 0.01)
    monkeypatch.setattr(progress, "_FIRST_LINE", 0.01)
    monkeypatch.setattr("gmcrt.driver.simulate.display", lambda _: display())
    monkeypatch.setattr(solver, "build_problem", slow_build)
    assert simulate(photons=10).photons == 10


def test_ctrl_c_in_a_later_set_up_stops_a_sweep_like_any_signal(tmp_path, monkeypatch):
    build = solver.build_problem

    def interrupted(model, *arguments, **keys):
        if model.tau0 == 20:
            os.kill(os.getpid(), signal.SIGINT)
            time.sleep(processes.TIMEOUT)
        return build(model, *arguments, **keys)

    monkeypatch.setattr(solver, "build_problem", interrupted)
    with pytest.raises(gmcrt.Interrupted, match="SIGINT"):
        gmcrt.simulate_sweep(MODEL, {"tau0": [10, 20]}, output=tmp_path, photons=10)
    assert list(gmcrt.load_sweep(tmp_path)["status"]) == ["complete", "missing"]


@pytest.mark.parametrize("ranks", [1, 2])
def test_ctrl_c_ends_an_endless_set_up(tmp_path, ranks):
    body = """
        def endless(*_, **__):
            os.kill(os.getpid(), signal.SIGINT)
            while True:
                pass
        gmcrt.driver.solver.build_problem = endless
        sys.exit(gmcrt.cli.main())
    """
    done = processes.run(*script(ranks, body, "run", *flags(), "-o", tmp_path / "out.h5"))
    assert (done.returncode, messages(done)) == (130, ["gmcrt: interrupted"])
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_only_rank_0_builds_the_problems_of_a_sweep_and_its_tables_serve_all(tmp_path):
    body = """
        built, build = [], gmcrt.driver.solver.build_problem
        gmcrt.driver.solver.build_problem = lambda *a, **k: built.append(1) or build(*a, **k)
        axes = {"tau0": [10, 1e5]}
        assert gmcrt.simulate_sweep(MODEL, axes, output=sys.argv[1], photons=600).complete
        assert comm.allgather(len(built)) == [2, 0]
    """
    done = processes.run(*script(2, body, tmp_path))
    assert done.returncode == 0, done.stderr
    result = gmcrt.load_sweep(tmp_path).result(tau0=1e5)
    assert result.jumps > 0
    assert_same_run(result, gmcrt.simulate(result.model, result.settings, threads=1))


@pytest.mark.parametrize("phase", ["gmcrt.driver.solver.build_problem", "gmcrt.cli.run.prepare"])
@pytest.mark.parametrize("name", ["SIGTERM", "SIGUSR1", "SIGUSR2"])
def test_a_stop_signal_ends_the_set_up_and_leaves_the_output(
    tmp_path, monkeypatch, capsys, phase, name
):
    simulate(photons=10, output=(path := tmp_path / "out.h5"))
    before = path.read_bytes()
    monkeypatch.setattr(phase, endless_after(signal.Signals[name]))
    assert main(["run", *flags(photons=20), "-o", str(path)]) == 75
    assert f"stopped by {name}" in capsys.readouterr().err
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)


def endless_after(number):
    def endless(*_, **__):
        os.kill(os.getpid(), number)
        time.sleep(processes.TIMEOUT)

    return endless


@pytest.mark.parametrize("earlier", [0, 10])
def test_a_stopped_set_up_gives_what_there_was(tmp_path, monkeypatch, earlier):
    if earlier:
        simulate(photons=earlier, output=tmp_path / "out.h5")
    monkeypatch.setattr(solver, "build_problem", endless_after(signal.SIGTERM))
    with pytest.raises(gmcrt.Interrupted) as caught:
        simulate(photons=20, output=tmp_path / "out.h5")
    result = caught.value.result
    assert (result.photons, result.partial, result.stop_reason) == (earlier, True, "SIGTERM")


@pytest.mark.slow
def test_a_stop_signal_ends_the_set_up_of_all_ranks(tmp_path):
    body = """
        def endless(*_, **__):
            os.kill(os.getpid(), signal.SIGUSR2)
            while True:
                pass
        gmcrt.driver.solver.build_problem = endless
        sys.exit(gmcrt.cli.main())
    """
    done = processes.run(*script(2, body, "run", *flags(), "-o", tmp_path / "out.h5"))
    assert (done.returncode, len(messages(done))) == (75, 1)
    assert not list(tmp_path.iterdir())
