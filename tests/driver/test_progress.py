import contextlib
import os
import pty
import subprocess

from gmcrt.driver import progress
from gmcrt.driver.progress import Status
from support import processes
from support.runs import MODEL, flags, simulate


def test_the_time_to_go_is_limited_by_the_wall_time():
    assert str(Status(1000, 4700, 1.0, 9.0)) == "1,000 of 4,700 photons, 1/s, ETA 1:01:40"
    assert Status(1000, 4700, 1.0, 9.0, time_left=60).eta == 60
    assert str(Status(0, 10, 0.0, 9.0)).endswith("ETA unknown")


def test_a_log_gets_plain_lines_only_on_request(capsys, monkeypatch):
    monkeypatch.setattr(progress.Log, "due", 0)
    for pause in ("_SILENT_SET_UP", "_FIRST_LINE"):
        monkeypatch.setattr(progress, pause, processes.TIMEOUT)
    simulate(photons=1000)
    assert capsys.readouterr().err == ""
    simulate(photons=1000, progress=True)
    *summary, line = capsys.readouterr().err.splitlines()
    assert summary == MODEL.summary().splitlines()
    assert line.isprintable()
    assert "of 1,000 photons" in line


def test_a_terminal_gets_a_bar_and_its_cursor_back(tmp_path):
    ours, theirs = pty.openpty()
    keys = flags(wall_time=processes.TIMEOUT, threads=1)
    command = [*processes.GMCRT, "run", *keys, "-o", tmp_path / "out.h5"]
    environment = processes.environment(TERM="xterm", COLUMNS="120")
    with subprocess.Popen(command, stderr=theirs, env=environment) as process:
        os.close(theirs)
        shown, stopped = b"", False
        with contextlib.suppress(OSError):
            while data := os.read(ours, 4096):
                shown += data
                if not stopped and shown.count(b"ETA 0:0") > 1:
                    process.terminate()
                    stopped = True
    os.close(ours)
    assert (stopped, process.returncode) == (True, 75)
    assert shown.rindex(b"by SIGTERM") > shown.rindex(b"\x1b[?25h") > shown.rindex(b"\x1b[?25l")
