"""Curves against velocity or wavelength."""

import subprocess
import sys

import numpy as np
import pytest
from astropy import units as u

from gmcrt import InputError, InputWarning
from gmcrt.tables.spectral import read_curve

ROLES = {"transmission": r"transmission|t", "tau": r"tau"}


def read(source, tmp_path=None):
    if tmp_path:
        (tmp_path / "curve.txt").write_text(source, encoding="utf-8")
        source = tmp_path / "curve.txt"
    return read_curve(source, "igm", ROLES, 100)


@pytest.mark.parametrize(
    ("text", "against", "axis", "role"),
    [
        ("-100 0.25\n100 0.5\n", "velocity", [-100, 100], "transmission"),
        ("v [m/s],tau\n2000,0.5\n1000,0.25\n", "velocity", [1, 2], "tau"),
        ("# T lambda_nm\n0.25 121\n0.5 122\n", "wavelength", [1210, 1220], "transmission"),
    ],
)
def test_text(text, against, axis, role, tmp_path):
    curve = read(text, tmp_path)
    assert (curve.against, curve.role) == (against, role)
    assert curve.axis == pytest.approx(axis) and curve.values.tolist() == [0.25, 0.5]


def test_arrays_take_their_kind_from_their_unit():
    curve = read(([121, 122] * u.nm, np.array([0.0, 1.0])))
    assert curve.against == "wavelength" and curve.axis == pytest.approx([1210, 1220])
    with pytest.warns(InputWarning, match="'note'"):
        assert read({"v": [0, 1], "T": [1, 1], "note": [0, 0]}).against == "velocity"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# against rest wavelength in Angstrom\n1215 0\n1216 1\n", "name them in a header"),
        ("v,T\n0,1\n2,1\n1,1\n", "line 4: the velocity must rise or fall"),
        ("v,T,tau\n0,1,0\n2,1,0\n", "needs one column of transmission or tau, but has 2"),
        ("wave_air,T\n2796,1\n2797,1\n", "give vacuum wavelengths"),
    ],
)
def test_doubts_are_refused(text, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read(text, tmp_path)


def test_plain_text_is_read_without_astropy(tmp_path):
    (tmp_path / "curve.txt").write_text("# a title\nwavelength [A] flux\n1215 1\n1216 2\n")
    (tmp_path / "gas.txt").write_text("# a title\nr [kpc] n v [km/s]\n0 1 0\n1 1 5\n")
    code = (
        "import sys, gmcrt.profile, gmcrt.tables.spectral;"
        "gmcrt.tables.spectral.as_source_table(sys.argv[1]);"
        "gmcrt.profile.read_profile(sys.argv[2]);"
        "print({'astropy', 'h5py'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", code, tmp_path / "curve.txt", tmp_path / "gas.txt"]
    assert subprocess.check_output(command).strip() == b"set()"
