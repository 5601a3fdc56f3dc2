from pathlib import Path

import pytest

from gmcrt.config import read_config, resolve
from gmcrt.errors import InputError
from gmcrt.model import Model
from gmcrt.settings import Settings

JOBS = Path(__file__).parents[2] / "jobs"
TEXT = """# Température
[model]
temperature = 1e4
tau0 = 1e7
v_max = -200
source = "uniform"
recoil = true
[run]
photons = 1e6
wall_time = "1:30:00"
"""
MODEL = Model(temperature=1e4, tau0=1e7, v_max=-200, source="uniform", recoil=True)
SETTINGS = Settings(photons=10**6, wall_time=5400)


@pytest.fixture
def load(tmp_path):
    def load(content, **overrides):
        path = tmp_path / "job.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return resolve(read_config(path), overrides)

    return load


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(load, encoding, newline):
    assert load(TEXT.replace("\n", newline).encode(encoding)) == (MODEL, SETTINGS)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"uniform"', '"Uniform"'),
        ('"uniform"', "uniform  # unquoted"),
        ('"uniform"', "“uniform”"),
        ("true", "True"),
        ("1e4", "1.e4"),
        ("1e4", "1.0D+04"),
        ("-200", "−200"),
        ("v_max = ", "V-max\u00a0= "),
        ("[model]", "[Model]"),
        ('"1:30:00"', "01:30:00"),
        ('"1:30:00"', "90m"),
    ],
)
def test_spellings(load, old, new):
    assert load(TEXT.replace(old, new)) == (MODEL, SETTINGS)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "job.toml: has no keys"),
        (TEXT.replace("1e4", "1,5"), "line 3: .*decimal point"),
        (TEXT.replace("1e4", "[1 K, 2 K]"), "line 3: .*its unit in quotes"),
        (TEXT.replace("1e4", "10^4"), "line 3: .*bare number"),
        (TEXT.replace("1e4", "nan"), "temperature must be a number"),
        (TEXT.replace("1e4", "true"), "temperature must be a number"),
        (TEXT.replace("tau0", "temperature"), "line 4: .*given twice"),
        (TEXT.replace("tau0", "Temperature"), "temperature is given twice"),
        (TEXT.replace("tau0", "tau_0"), "did you mean tau0"),
        (TEXT.replace("[model]", ""), r"temperature belongs under a \[model\] heading"),
        (TEXT.replace("[run]", ""), r"photons belongs in \[run\]"),
        (TEXT.replace("[run]", "[settings]"), "did you mean run"),
        (TEXT.replace("[run]", "[[run]]"), "must be one table"),
        (TEXT.replace("[run]", "[run"), "line 8: .*not valid TOML"),
        ('[model]\nprofile = "data\\new.csv"', "line 2: write the path with /"),
        ("a = " + "[" * 5000, "too nested"),
        (b"\x89HDF\r\n\x1a\n", "is an HDF5 file"),
        (bytes(range(256)), "not a text file"),
        (b"#" * (5 << 20), "larger than"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(load, content, cause):
    with pytest.raises(InputError, match=cause) as error:
        load(content)
    assert "\n" not in str(error.value)


def test_unreadable_paths(tmp_path):
    for path in (tmp_path, tmp_path / "absent.toml"):
        with pytest.raises(InputError, match="cannot be read"):
            read_config(path)


def test_overrides_win(load):
    model, settings = load(TEXT.replace("1e7", "-1"), w="3", tau0="5", seed="7", photons=None)
    assert model == MODEL.replace(w=3, tau0=5)
    assert settings == SETTINGS.replace(seed=7)


def test_an_override_does_not_hide_a_mistake_in_the_file(load):
    with pytest.raises(InputError, match="source_sigma needs"):
        load(TEXT.replace("recoil = true", "source_sigma = 3"), tau0=5)


def test_profile_is_relative_to_the_file(load, tmp_path):
    (tmp_path / "gas.csv").write_text("r [pc],n\n0,1\n1,1\n")
    from_file, _ = load('[model]\ntemperature = 10\nprofile = "gas.csv"')
    inline, _ = load("[model]\ntemperature = 10\n[model.profile]\nr_pc = [0, 1]\nn = [1, 1]")
    assert from_file == inline
    assert inline.radius == pytest.approx(3.0857e18, rel=1e-4)


def test_a_sweep_table_passes_through(tmp_path):
    (tmp_path / "job.toml").write_text("[sweep]\nw = [1, 2]")
    assert read_config(tmp_path / "job.toml") == {"model": {}, "run": {}, "sweep": {"w": [1, 2]}}


def test_the_examples_parse_and_cover_every_medium():
    tables = [read_config(path) for path in JOBS.glob("*.toml")]
    media = {resolve(job)[0].medium for job in tables if "sweep" not in job}
    assert media == set(Model.medium.choices)


@pytest.mark.parametrize("value", ['"2 km/s"', "2 km/s", "2km/s", "2e3 m s^-1  # slow"])
def test_a_value_with_a_unit_needs_no_quotes(tmp_path, value):
    job = tmp_path / "job.toml"
    job.write_text(f"[model]\ntemperature = 1e4 K\ntau0 = 1\nv_max = {value}")
    assert resolve(read_config(job))[0].v_max == 2
