"""A dusty shell and a dusty sphere against LaRT (Seon & Kim 2020).

The numbers are means and standard errors from LaRT 2.00 (github.com/seoncafe/LaRT, commit 9b8dae7),
changed only to write out its CPU time and each photon's weight, frequency and scatterings. It ran
without core skipping, recoil, fine structure or polarisation, and so with the dipole phase
function. The source was a central point and the grid one Cartesian octant (`xyz_symmetry`).

                     shell                         sphere
    no_photons       70 000                        60 000
    iseed            31                            12
    nr               401                           201
    rmin, rmax       0.9, 1                        none, 1
    temperature      1e4                           100
    N_HIhomo         1e18                          2e16
    velocity_type    constant_radial, Vexp = 50    none
    spectral_type    gaussian, sigma = 50 km/s     voigt
    cext_dust × DGR  1e-18                         5e-17
    albedo, hgg      0.3253, 0.6761                0.7, 0.73

The shell needs its fine grid: with nr = 51, 201 and 401 LaRT gives 2989 ± 46, 2909 ± 26 and
2834 ± 34 scatterings. Both codes count scatterings by atoms only. LaRT's oscillator strength is
0.05% above ours, which is far below the errors.
"""

import numpy as np
import pytest

import gmcrt
from support.kernel import assert_agree

# "bin_fractions" are shares of the escaped photons, in equal bins of lab-frame x over "x_range".
SHELL = {
    "model": {
        "medium": "shell",
        "temperature": 1e4,
        "column_density": 1e18,
        "v_exp": 50,
        "source_spectrum": "gaussian",
        "source_sigma": 50,
        "tau_dust": 1,
        "dust_albedo": 0.3253,
        "dust_asymmetry": 0.6761,
    },
    "scalars": {
        "escape_fraction": (0.31561, 0.0014),
        "n_scatterings": (2834, 34),
        "mean_x_lab": (-3.6414, 0.019),
        "mean_abs_x_lab": (4.2083, 0.015),
        "red_fraction_lab": (0.94591, 0.0011),
    },
    "x_range": (-12, 8),
    "bin_fractions": [
        (0.020598, 0.00083),
        (0.05258, 0.0013),
        (0.11407, 0.0018),
        (0.23746, 0.0024),
        (0.29782, 0.0025),
        (0.21303, 0.0022),
        (0.020938, 0.00057),
        (0.00047238, 0.00014),
        (0.0030366, 0.00035),
        (0.011062, 0.00059),
    ],
}

# The Voigt source's Lorentzian tails escape directly, so moments of x have no finite variance.
SPHERE = {
    "model": {
        "temperature": 100,
        "column_density": 2e16,
        "tau_dust": 1,
        "dust_albedo": 0.7,
        "dust_asymmetry": 0.73,
    },
    "scalars": {
        "escape_fraction": (0.24614, 0.0018),
        "n_scatterings": (6747.1, 27),
        "red_fraction_lab": (0.49742, 0.0041),
    },
    "x_range": (-6, 6),
    "bin_fractions": [
        (0.14588, 0.0029),
        (0.27581, 0.0037),
        (0.036091, 0.0015),
        (0.0035211, 0.00049),
        (0.0035211, 0.00049),
        (0.037648, 0.0016),
        (0.27735, 0.0037),
        (0.14528, 0.0029),
    ],
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "photons"), [(SHELL, 100_000), (SPHERE, 50_000)], ids=["shell", "sphere"]
)
def test_against_lart(case, photons):
    x_min, x_max = case["x_range"]
    fractions, errors = np.transpose(case["bin_fractions"])
    result = gmcrt.simulate(
        gmcrt.Model(**case["model"], phase_function="dipole"),
        photons=photons,
        seed=1,
        threads=1,
        x_min=x_min,
        x_max=x_max,
        frequency_bins=len(fractions),
    )
    assert result.jumps > 0
    for name, (mean, error) in case["scalars"].items():
        assert_agree(getattr(result, name), mean, error, name=name)
    width = (x_max - x_min) / len(fractions)
    assert_agree(result.spectrum_lab, fractions / width, errors / width, name="spectrum_lab")
