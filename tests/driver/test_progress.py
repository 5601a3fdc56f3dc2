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
    monkeypatch.setattr(progress.Log, "due", 0.05)
    simulate(wall_time=0.3)
    assert capsys.readouterr().err == ""
    simulate(photons=1e12, wall_time=0.5, progress=True)
    *summary, line = capsys.readouterr().err.splitlines()
    assert summary == MODEL.summary().splitlines()
    assert line.isprintable()
    assert "of 1,000,000,000,000 photons" in line


def test_a_terminal_gets_a_bar_and_its_cursor_back(tmp_path):
    ours, theirs = pty.openpty()
    command = [*processes.GMCRT, "run", *flags(wall_time=1), "-o", tmp_path / "out.h5"]
    environment = processes.environment(TERM="xterm", COLUMNS="120")
    with subprocess.Popen(command, stderr=theirs, env=environment):
        os.close(theirs)
        shown = b""
        with contextlib.suppress(OSError):
            while data := os.read(ours, 4096):
                shown += data
    os.close(ours)
    assert shown.count(b"ETA 0:00:0") > 1
    assert shown.rindex(b"Wrote") > shown.rindex(b"\x1b[?25h") > shown.rindex(b"\x1b[?25l")
