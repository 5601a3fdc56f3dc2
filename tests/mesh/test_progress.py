import time

from gmcrt.mesh import progress


def test_only_a_stage_that_lasts_is_shown_and_only_once(monkeypatch, capsys):
    with progress.showing_stages(True):
        progress.stage("quick")
    monkeypatch.setattr(progress, "_PAUSE", 0.001)
    said = capsys.readouterr().err
    with progress.showing_stages(True):
        progress.stage("slow")
        for _ in range(10_000):
            if "slow" in (said := said + capsys.readouterr().err):
                break
            time.sleep(0.001)
        time.sleep(0.02)
    said += capsys.readouterr().err
    assert said.count("s] slow\n") == 1 and "quick" not in said
