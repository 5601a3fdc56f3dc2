"""Curves of the IGM's transmission."""

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable

from gmcrt import InputError
from gmcrt.line import LINES
from gmcrt.telescope import Transmission

EDGES = np.array([-500.0, -100, 50, 200, 900])
RAMP = [0, 1 / 12, 11 / 12, 1]  # the means of a rise from 0 at 0 km/s to 1 at 100 km/s


@pytest.mark.parametrize(
    "text",
    [
        "velocity,transmission\n0,0\n100,1\n",
        "# T_IGM  v [m/s]\n1 1e5\n0 0\n",
        "0 0\n100 1\n",
        "v_kms;transmission [%]\n0;0\n100;100\n",
        "wavelength [nm],T\n121.567,0\n121.607564,1\n",
    ],
)
def test_tables(text, tmp_path):
    (tmp_path / "igm.txt").write_text(text)
    assert Transmission.of(tmp_path / "igm.txt").mean(EDGES) == pytest.approx(RAMP, abs=1e-5)


def test_arrays_functions_and_optical_depths():
    assert Transmission.of(([0, 100], [0, 1])).mean(EDGES) == pytest.approx(RAMP)
    ramp = Transmission.of(lambda v: (v / 100).clip(0, 1))
    assert ramp.mean(EDGES) == pytest.approx(RAMP, abs=1e-3)
    step = Transmission.of(QTable({"velocity": [-1, 0, 0, 1] * u.km / u.s, "tau": [2, 2, 0, 0]}))
    assert step.mean(EDGES)[1] == pytest.approx((2 * np.exp(-2) + 1) / 3)


def test_wavelengths_are_measured_from_the_line_in_use():
    curve = Transmission.of(([2796.352, 2803.531] * u.AA, [0, 1]))
    assert curve.at([0, 767.68 / 2], LINES["MgII"]) == pytest.approx([0, 0.5], abs=1e-4)


@pytest.mark.parametrize(
    ("curve", "message"),
    [
        (([0, 1], [0, 1.2]), "from 0 to 1"),
        (([0, 1], [0, np.nan]), "igm"),
        (([0, 2, 1, 3], [0, 1, 1, 1]), "rise or fall"),
        (([4850, 4880] * u.AA, [0, 1]), "rest frame"),
        (([1210, 1220], [0, 1]), "if these are wavelengths"),
        ({"velocity": [0, 1], "tau": [-1, 0]}, "at least 0"),
        (lambda v: [0.5, 0.5], "one transmission for each"),
        (lambda v: v, "from 0 to 1"),
        (0.5, "igm"),
        ("no such file", "no such file"),
    ],
)
def test_doubtful_curves_are_refused(curve, message):
    with pytest.raises(InputError, match=message):
        Transmission.of(curve).mean(EDGES)
