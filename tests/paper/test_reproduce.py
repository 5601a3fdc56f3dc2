import numpy as np
import pytest

from gmcrt import InputError, load
from gmcrt.cli import main
from gmcrt.paper import NAMES, reproduce
from gmcrt.paper.claims import CLAIM_RUNS
from gmcrt.paper.figures import FIGURES
from gmcrt.paper.runs import HUBBLE, SPECTRA, TRACKS

ALL_RUNS = {*CLAIM_RUNS, *(run for entry in FIGURES.values() for run in entry.runs)}


def test_runs_share_no_file_and_no_seed():
    assert len({run.name for run in ALL_RUNS}) == len(ALL_RUNS)
    assert len({run.settings(1, False).seed for run in ALL_RUNS}) == len(ALL_RUNS)


def test_the_papers_set_up():
    spectrum = SPECTRA["uniform"][320]
    assert spectrum.model.v_max == pytest.approx(3200, rel=1e-3)
    assert spectrum.settings(1, paper_photons=True).photons == 5_000_000
    assert TRACKS["point"][60].settings(0.5, paper_photons=True).photons == 25_000


def test_a_figure_of_the_theory_is_made_alone(tmp_path):
    assert main(["paper", "-o", str(tmp_path), "--figure", "sigma"]) == 0
    assert [path.name for path in tmp_path.rglob("*.*")] == ["sigma.png"]


@pytest.mark.slow
def test_one_figure_is_made_alone_and_its_runs_are_reused(tmp_path):
    def make(scale):
        words = ["paper", "-o", str(tmp_path), "--figure", "hubble_flow", "--scale", scale]
        assert main(words) == 0
        return load(tmp_path / "runs" / "hubble_100K.h5")

    step = round(0.002 * HUBBLE[100].photons)
    assert make("0.002").photons == step
    extended = make("0.004")
    assert [run.photons for run in extended.runs] == [step, step]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["hubble_flow.png", "runs"]
    assert len(list((tmp_path / "runs").iterdir())) == 2
    (tmp_path / "hubble_flow.png").unlink()
    assert make("0.001").runs == extended.runs
    assert (tmp_path / "hubble_flow.png").exists()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"names": ["sigmas"]}, "unknown figure .*did you mean .?sigma"),
        ({"scale": np.nan}, "scale must be"),
        ({"image_format": "gif"}, "must end in"),
    ],
)
def test_bad_input_is_refused_before_anything_is_made(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        reproduce(tmp_path / "out", **keys)
    assert not (tmp_path / "out").exists()


@pytest.mark.validation
def test_everything_is_made(tmp_path):
    paths = reproduce(tmp_path, scale=0.02)
    assert [path.stem for path in paths] == list(NAMES)
    assert all(path.stat().st_size > 1000 for path in paths)
    assert "undefined" not in (tmp_path / "claims.md").read_text(encoding="utf-8")
