import numpy as np
import pytest
from numpy.testing import assert_allclose

from gmcrt.analytic import Sphere, small_w
from gmcrt.errors import InputError


@pytest.mark.parametrize("source", ["point", "uniform"])
@pytest.mark.parametrize(("name", "order"), [("red_fraction", 3), ("n_scatterings_per_tau0", 4)])
def test_the_error_is_of_the_next_order(source, name, order):
    errors = [
        getattr(small_w, name)(w, source) - getattr(Sphere(a_tau0=1, w=w, source=source), name)
        for w in (-0.05, -0.1)
    ]
    assert_allclose(errors[1] / errors[0], 2**order, rtol=0.01)


def test_spectrum():
    x = np.linspace(-15, 15, 30)
    exact = Sphere(a_tau0=1e3, w=0.01).spectrum(x)
    assert_allclose(small_w.spectrum(x, 1e3, 0.01), exact, rtol=5e-5)
    x = np.linspace(-100, 100, 2001)
    assert_allclose(np.trapezoid(small_w.spectrum(x, 1e3, 2.5), x), 1, rtol=1e-9)


def test_fast_flows_are_refused():
    with pytest.raises(InputError, match="pi"):
        small_w.spectrum(0, 1e3, 3.2)
