import numpy as np
import pytest
from scipy import special

from gmcrt import _kernel

# x and x² ₂F₂(1, 1; 3/2, 2; -x²)/√π, from mpmath at 30 digits.
HYPERGEOMETRIC = [
    (0.3, 0.04928961618213515),
    (1.0, 0.4171852653434736),
    (2.14, 0.9438452375881701),
    (3.3, 1.2134594803259966),
    (5.15, 1.4731218749280706),
    (12.0, 1.9548697423401957),
    (20.0, 2.243703613350974),
    (300.0, 3.7719090437533604),
]


@pytest.mark.parametrize(("x", "expected"), HYPERGEOMETRIC)
def test_the_hypergeometric_fit_is_good_to_double_precision(x, expected):
    assert _kernel.scaled_hypergeometric([x, -x]) == pytest.approx(expected, rel=1e-14, abs=0)


def test_dawson_matches_scipy():
    x = np.r_[np.linspace(-10, 10, 4001), np.geomspace(1e-9, 1e6, 200)]
    np.testing.assert_allclose(_kernel.dawson(x), special.dawsn(x), rtol=1e-13)


@pytest.mark.parametrize("a", [4.7e-6, 4.7e-4, 1.5e-2, 4.7e-2])
def test_the_profile_is_the_voigt_function_to_second_order(a):
    x = np.r_[np.linspace(0, 12, 1201), np.geomspace(12, 1e6, 100)]
    np.testing.assert_allclose(_kernel.voigt(a, x), special.wofz(x + 1j * a).real, rtol=a**2)


def test_philox_gives_the_known_answers_of_its_authors():
    assert _kernel.philox([0] * 4, 0) == [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]
    counter, key = [0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344], 0x299F31D0_A4093822
    assert _kernel.philox(counter, key) == [0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1]
