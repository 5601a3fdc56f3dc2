import csv
import io
import re

import pytest

import gmcrt
from gmcrt.cli import main
from gmcrt.keys import MODEL_KEYS, RUN_KEYS
from support.runs import assert_uninterrupted, flags

JOB = "[model]\ntemperature = 1e4\ntau0 = 10\nrecoil = true\n[run]\nphotons = 1e2\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "job.toml").write_text(JOB)
    (tmp_path / "sweep.toml").write_text(JOB + "[sweep]\nv_max = [0, 10]\n")
    return tmp_path


def cli(line):
    return main(line.split())


def contents(folder):
    return {path: path.read_bytes() for path in folder.iterdir()}


def test_flags_alone_make_a_run(capsys):
    assert main(["run", *flags(photons="1e3"), "-o", "out.h5"]) == 0
    assert_uninterrupted(gmcrt.load("out.h5"))
    assert "Wrote out.h5: 1,000 photons" in capsys.readouterr().err


def test_a_flag_overrides_the_file(capsys):
    assert cli("run job.toml --column-density 1e15 --v-max -20 --no-recoil -q -o o.h5") == 0
    expected = gmcrt.Model(temperature=1e4, column_density=1e15, v_max=-20)
    assert (gmcrt.load("o.h5").model, gmcrt.load("o.h5").photons) == (expected, 100)
    assert capsys.readouterr() == ("", "")


def test_the_same_command_again_changes_nothing(folder, capsys):
    cli("run job.toml -o out.h5")
    before = contents(folder)
    assert cli("run job.toml -o out.h5") == 0
    assert contents(folder) == before
    assert "already holds this run" in capsys.readouterr().err


@pytest.mark.parametrize("job", ["job.toml", "sweep.toml"])
def test_work_left_at_the_wall_time_has_its_own_status(job, capsys):
    assert cli(f"run {job} --photons 1e12 --wall-time 0.2 -q -o out") == 75
    assert "stopped by wall time" in capsys.readouterr().err


def test_a_missed_target_is_reported(capsys):
    assert cli("run job.toml --target-error 1e-5 -q -o out.h5") == 0
    assert "photon limit came first" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("rn", "did you mean run"),
        ("run job.toml", "-o"),
        ("run -o out.h5", "temperature"),
        ("run absent.toml -o out.h5", "absent.toml"),
        ("run job.toml --temprature 5 -o out.h5", "--temperature"),
        ("run job.toml --tau0 nan -o out.h5", "tau0"),
        ("run job.toml --w 1 --v-max 2 -o out.h5", "not both"),
        ("run job.toml --threads 0 -o out.h5", "threads"),
        ("run job.toml -o absent/out.h5", "no directory"),
        ("run job.toml -o .", "is a directory"),
        ("run job.toml -o sweep.toml", "not a gmcrt result"),
        ("run job.toml -o job.toml --overwrite", "is an input"),
        ("run job.toml --dry-run -o absent/out.h5", "no directory"),
        ("run job.toml --part 1/2 -o out.h5", "[sweep]"),
        ("run sweep.toml --part 3/2 -o grid", "part must be"),
        ("run sweep.toml --part 3 -o grid", "3/8"),
        ("run sweep.toml --v-max 3 -o grid", "v_max is swept"),
        ("run sweep.toml -o job.toml", "needs a directory"),
        ("run sweep.toml -o absent/grid", "cannot create"),
        ("table .", "no sweep.json"),
        ("merge job.toml -o out.h5", "not a gmcrt result"),
    ],
)
def test_bad_input_gets_one_line_before_any_computing(folder, capsys, line, cause):
    before = contents(folder)
    endless = ["--photons=1e15"] if line.startswith("run") else []
    assert main([*line.split(), *endless]) in (1, 2)
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert err.startswith("gmcrt: error: ")
    assert cause in err
    assert contents(folder) == before


@pytest.mark.parametrize(("job", "photons"), [("job.toml", "1"), ("sweep.toml", "2")])
def test_a_dry_run_estimates_and_writes_nothing(folder, capsys, job, photons):
    before = contents(folder)
    assert cli(f"run {job} --dry-run --photons 1e12 -o out") == 0
    rows = dict(re.findall(r"^  (\S.*?)  +(.*)$", capsys.readouterr().out, re.MULTILINE))
    assert rows["photons to run"] == f"{photons},000,000,000,000"
    assert float(rows["core-hours"]) > 1
    assert int(rows["memory per rank"].split()[0].replace(",", "")) > 30
    assert contents(folder) == before


@pytest.mark.parametrize("line", ["job.toml -o o.h5", "job.toml --dry-run", "sweep.toml -o grid"])
def test_a_run_starts_by_saying_what_it_understood(capsys, line):
    assert cli(f"run {line}") == 0
    summary = gmcrt.Model(temperature=1e4, tau0=10, recoil=True).summary()
    said = capsys.readouterr().err.removeprefix("At v_max=0:")
    assert " ".join(said.split()).startswith(" ".join(summary.split()))


def test_a_sweep_comes_back_as_a_table(folder, capsys):
    assert cli("run sweep.toml --part 2/2 --tau0 20 -q -o grid") == 0
    assert cli("table grid") == 0
    out, err = capsys.readouterr()
    missing, present = csv.DictReader(io.StringIO(out))
    assert (missing["status"], present["v_max"], present["tau0"]) == ("missing", "10.0", "20.0")
    expected = gmcrt.load("grid/v_max=10.h5").trapping_time
    assert float(present["trapping_time_error"]) == expected.error
    assert "1 of 2 points are unfinished" in err
    assert [cli("table grid -o t.csv") for _ in range(2)] == [0, 1]
    assert (folder / "t.csv").read_text() == out


def test_merge(capsys):
    main(["run", *flags(photons=300), "-o", "a.h5"])
    main(["run", *flags(photons=200, first_photon=300), "-o", "b.h5"])
    main(["run", *flags(photons=200, tau0=5), "-o", "other.h5"])
    assert cli("merge a.h5 b.h5 -o ab.h5") == 0
    assert_uninterrupted(gmcrt.load("ab.h5"))
    for line, cause in [
        ("ab.h5 b.h5 -o x.h5", "both hold photons 300 to 499"),
        ("a.h5 other.h5 -o x.h5", "tau0"),
        ("a.h5 b.h5 -o ab.h5", "exists"),
    ]:
        assert main(["merge", *line.split()]) == 1
        assert cause in capsys.readouterr().err.splitlines()[-1]


def test_help_lists_every_command_and_key(capsys):
    assert main([]) == main(["run", "--help"]) == main(["--version"]) == 0
    text = capsys.readouterr().out
    assert all(f"--{key.name.replace('_', '-')}" in text for key in (*MODEL_KEYS, *RUN_KEYS))
    assert all(f"\n  {name} " in text for name in ("run", "show", "plot", "merge", "info"))
    assert f"gmcrt {gmcrt.__version__}" in text
