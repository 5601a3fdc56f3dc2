import pytest

from gmcrt import Model

# The first row bounds no gas, so its speed and temperature are in neither range.
TABLE = {"r": [0, 1e21, 2e21], "n": [0, 0, 1], "v": [900, -5, 20], "T": [10, 1e3, 1e4]}


@pytest.mark.parametrize(
    ("keys", "facts"),
    [
        (
            {"temperature": 1e4, "tau0": 1e7},
            ["Sphere: N_HI = 1.7e20 cm^-2, tau0 = 1e7\n  static, T = 10000 K, point source"],
        ),
        (
            {"temperature": 10, "tau0": 1, "v_max": -20, "radius": 3.0857e18},
            ["R = 3.09e18 cm (1 pc)", "v = -20 to 0 km/s"],
        ),
        (
            {"medium": "shell", "doppler_b": 12.845, "tau0": 1, "v_exp": 200, "tau_dust": 2},
            ["Shell: cavity 0.9 R", "v = 200 km/s, T = 10000 K, tau_dust = 2"],
        ),
        ({"redshift": 10, "temperature": 10}, ["Hubble flow at z = 10: R = ", "v = 0 to "]),
        (
            {"profile": TABLE},
            ["Table of 3 rows", "(0.648 kpc), N_HI = 5e20", "v = -5 to 20", "T = 1000 to 10000 K"],
        ),
    ],
)
def test_each_medium_says_what_it_is(keys, facts):
    summary = Model(**keys).summary()
    assert summary.isascii() and summary.count("\n") == 1
    assert [fact for fact in facts if fact not in summary] == []
